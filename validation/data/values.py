"""Where the stages end: each quantity at fixed points, with an account of every point left out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array
from ductref.cases.windows import Bounds

Mask = NDArray[np.bool_]
SCATTERED = ("point",)
MASKED = "masked"
OUTSIDE = "outside the domain"
SINGULAR = "singular or undefined there"
UNMODELLED = "upstream or in the wall, where the model has no value"
BEYOND_WINDOW = "outside the window"
ABSENT = "in a block or at a time that lacks the field"
GHOSTS = "ghost copies of another piece's"
_STATION_ROUNDING = 1e-13
_FILE_ROUNDING = 1e-6
"""How far, in proportion, a point may be outside a window and count as on its end. A file's
coordinates are often in single precision, or have seven digits."""


@dataclass(frozen=True)
class Values:
    """One quantity on a grid, or at a list of scattered points."""

    dims: tuple[str, ...]
    coordinates: Mapping[str, Array]
    """The quantity's coordinates, in order. They broadcast against `values`."""
    values: Array
    dropped: Mapping[str, Array] = field(default_factory=dict)
    """By reason, the points that are not scored, shaped (points, coordinates)."""
    weights: Array | None = None
    """The volume that each point stands for, in any one unit, where cell sizes are known."""
    missing: str = ""
    """Why some values are NaN, where the file tells."""
    misfit: str = ""
    """What to say if most points lie outside across the duct."""
    expression: str = ""
    """The values as `--map` would name them, unless their header has a unit. For hints."""
    unitless_length: bool = False
    """Whether the distance along the duct was taken for metres, as it has no unit. For hints."""
    other_origin: str = ""
    """The flag that measures y from the other side. For hints."""
    doubtful: bool = False
    """Whether the points that lie outside across the duct look more like a misfit than a solid."""
    distance: tuple[str, str, float] | None = None
    """What a `--map` for x would set, the column that it names, and its unit's count in x = 1."""
    section: Bounds = field(default_factory=dict)
    """The ends of each coordinate that runs across the duct, a conducting wall included."""
    outlet: float = np.inf
    """The x at which a duct with axial conduction ends."""

    @property
    def left_out(self) -> dict[str, int]:
        """How many points are not scored, by reason."""
        return {why: len(points) for why, points in self.dropped.items() if len(points)}

    @property
    def outside_domain(self) -> dict[str, Array]:
        """The coordinates of the points that lie outside the domain."""
        places = self.dropped.get(OUTSIDE, np.empty((0, len(self.coordinates))))
        return dict(zip(self.coordinates, places.T, strict=True))

    @property
    def outside_across(self) -> int:
        """How many points lie beyond a wall or a free surface."""
        return int(np.sum(~_inside(self.outside_domain, self.section, 0.0)))

    @property
    def past_the_outlet(self) -> int:
        """How many points lie beyond the outlet."""
        return int(np.sum(next(iter(self.outside_domain.values()), 0.0) > self.outlet))

    @property
    def misplaced(self) -> bool:
        """Whether so many points lie outside across the duct that the frame must be wrong."""
        placed = self.values.size + len(self.dropped.get(OUTSIDE, ()))
        return (4 if self.doubtful else 2) * self.outside_across > placed

    def lacking(self, count: int) -> Values:
        """With so many more points at which the file has no value, wherever they may lie."""
        nowhere = np.full((count, len(self.coordinates)), np.nan)
        return replace(self, dropped={**self.dropped, ABSENT: nowhere}) if count else self

    def within(self, bounds: Bounds, *, counting: bool) -> tuple[Values, Any]:
        """The points inside the bounds, and the index that picks them. A grid stays a grid.

        `counting` is for data. Its other points are accounted for as outside the window, and so
        are those that were dropped for another reason but lie there.
        """
        rounding = _FILE_ROUNDING if self.dims == SCATTERED else _STATION_ROUNDING
        keep = np.broadcast_to(_inside(self.coordinates, bounds, rounding), self.values.shape)
        if keep.all() and not self.dropped:
            return self, ...
        dropped, beyond = dict[str, Array](), [self._places(~keep)]
        for why, places in self.dropped.items():
            own = _inside(dict(zip(self.coordinates, places.T, strict=True)), bounds, rounding)
            own = np.broadcast_to(own, len(places))
            dropped[why], beyond = places[own], [*beyond, places[~own]]
        dropped |= {BEYOND_WINDOW: np.concatenate(beyond)} if counting else {}
        dims: tuple[str, ...] = SCATTERED
        index: Any = keep
        points = dict(zip(self.coordinates, self._places(keep).T, strict=True))
        if self.dims != SCATTERED and keep.any():
            axes = [
                np.flatnonzero(np.moveaxis(keep, k, 0).reshape(n, -1).any(axis=1))
                for k, n in enumerate(keep.shape)
            ]
            dims, index = self.dims, np.ix_(*axes)
            points = {
                name: at.ravel()[own]
                for (name, at), own in zip(self.coordinates.items(), index, strict=True)
            }
        weights = None if self.weights is None else self.weights[index]
        kept = replace(self, dims=dims, coordinates=points, values=self.values[index])
        return replace(kept, dropped=dropped, weights=weights), index

    def _places(self, chosen: Mask) -> Array:
        axes = [np.broadcast_to(at, chosen.shape)[chosen] for at in self.coordinates.values()]
        return np.reshape(axes, (len(axes), int(chosen.sum()))).T


@dataclass(frozen=True)
class Data:
    """A solver's output or a dataset: its quantities by name, and notes on how it was read."""

    label: str
    fields: Mapping[str, Values]
    notes: tuple[str, ...] = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the quantities that it holds."""
        return tuple(self.fields)


def _inside(coordinates: Mapping[str, Array], bounds: Bounds, rounding: float) -> Mask:
    inside = np.ones((), dtype=bool)
    for name in bounds.keys() & coordinates.keys():
        at, (low, high) = coordinates[name], bounds[name]
        with np.errstate(invalid="ignore"):
            slack = rounding * np.abs(at)
            inside = inside & ~((at + slack < low) | (at - slack > high))
    return inside


def joined(parts: Sequence[Values]) -> Values:
    """The scattered points of one quantity from several tables, as one list."""
    if len(parts) == 1:
        return parts[0]
    first, weights = parts[0], [part.weights for part in parts if part.weights is not None]
    return replace(
        first,
        coordinates={
            k: np.concatenate([p.coordinates[k] for p in parts]) for k in first.coordinates
        },
        values=np.concatenate([part.values for part in parts]),
        dropped={why: np.concatenate([p.dropped[why] for p in parts]) for why in first.dropped},
        weights=np.concatenate(weights) if len(weights) == len(parts) else None,
        missing=next((part.missing for part in parts if part.missing), ""),
    )
