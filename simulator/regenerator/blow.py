"""One blow through a thin-walled bed, as a case poses it. The lines and the tiles both solve it.

    fluid_xi = h (wall - fluid),        fluid(0, t) = inlet(t),
    wall_t = C h (fluid - wall),        wall(xi, 0) given.

h is the case's `transfer`, or 1. Without residence time t is eta, and C is 1. With it, C is the
`capacity_ratio` and t = eta - xi is the time at which the fluid entered, which turns the equations
into this same pair and puts each of the inlet's jumps on a line of constant t.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from ductref.cases import Case
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.plane import (
    SHORTEST,
    Survey,
    behind,
    entry_time,
    inlet_features,
    survey,
)
from ductref.cases.notation import Array

from ..numerics.estimate import Estimate
from ..solver import Solution, SolverError, evaluator

FIELDS = ("fluid", "wall")
CLEARANCE = 1e-15
"""A function is read this far inside an interval, relatively, to stay on one side of a jump."""
_MOST_UNITS = 1e7
"""The most transfer units that a bed may have. Its front alone would take too many tiles."""
_EVEN_MARKS = 400
"""Along each axis h is checked at this many even points. More would miss fewer narrow pulses, but
take longer."""
_ABRUPT = 1e-3
"""A change of h counts as a jump if it takes less than this share of the time so far and of the
bed's length. The value is empirical: more sends more cases to a rough solution."""


def inside(low: Array | float, high: Array | float, fractions: Array | float) -> Array:
    """Points from `low` to `high`, a few roundings clear of a jump at either end."""
    margin = np.minimum(CLEARANCE * high, (high - low) / 2)
    points = np.maximum(low + (high - low) * fractions, low + margin)
    return np.asarray(np.minimum(points, high - margin))


class Prescribed(NamedTuple):
    """A temperature that is given: the inlet's over t, or the wall's first profile over xi."""

    function: Callable[[Array], Array]
    edges: Array = np.empty(0)
    """Between these points the function is close to a polynomial."""
    bound: float = 0.0
    """The bound on the function's own error."""

    @classmethod
    def constant(cls, temperature: float) -> "Prescribed":
        """The same temperature throughout."""
        return cls(partial(np.full_like, fill_value=temperature))


@dataclass(frozen=True)
class Transfer:
    """The heat transfer coefficient h(xi, t), with its features along xi and along eta."""

    coefficient: Coefficient
    residence: bool
    """Whether the fluid has a residence time, so that eta = t + xi. Otherwise eta = t."""
    xi: Survey
    eta: Survey

    def __call__(self, xi: Array, t: Array) -> Array:
        eta = t + xi if self.residence else t
        h = self.coefficient(xi=xi, eta=eta)
        if not (h.min() >= 0 and h.max() < 1e100):
            # A blow reaches past the last eta. No station feels h there, so it may be anything.
            near = self.coefficient.finite(
                least=-1e-7,
                xi=np.clip(xi, 1e-100, self.xi.edges[-1]),
                eta=np.clip(eta, 1e-100, self.eta.edges[-1]),
            )
            h = np.where(np.abs(h) < 1e100, h, near).clip(0)
        return h

    @cached_property
    def oblique(self) -> bool:
        """Whether h jumps, or nearly does, along a line on which neither xi nor t is constant."""
        edges = self.eta.edges[:-1]
        abrupt = np.diff(edges) < _ABRUPT * np.minimum(edges[1:], self.xi.edges[-1])
        slanted = self.residence and bool(self.eta.breaks.size or abrupt.any())
        return slanted or self.xi.oblique or self.eta.oblique

    @property
    def right_continuous_breaks(self) -> Array:
        """The breaks in xi on which h has its downstream value."""
        times = self.eta.marks[:: self.eta.marks.size // 100 + 1]
        before, on, after = (
            self.coefficient(xi=self.xi.breaks[:, None] * share, eta=times)
            for share in (1 - CLEARANCE, 1, 1 + CLEARANCE)
        )
        return np.asarray(self.xi.breaks[abs(on - after).sum(1) <= abs(on - before).sum(1)])

    @cached_property
    def typical(self) -> float:
        """The mean of h over the bed and the time, but more than 0."""
        xi, eta = (own.edges[-1] * (np.arange(32) + 0.5) / 32 for own in (self.xi, self.eta))
        return max(float(self.coefficient(xi=xi[:, None], eta=eta).mean()), 1e-100)

    @cached_property
    def marks(self) -> tuple[Array, Array]:
        """The xi and the eta at which a method checks that no pulse hides between its nodes."""
        xi, eta = (
            np.union1d(np.linspace(0, own.edges[-1], _EVEN_MARKS), own.marks)
            if name in self.coefficient.variables
            else np.empty(0)
            for name, own in (("xi", self.xi), ("eta", self.eta))
        )
        return xi, eta


@dataclass(frozen=True, eq=False)
class Blow:
    """The passage of one stream through the bed, for xi up to `length` and t up to `duration`."""

    length: float
    duration: float
    inlet: Prescribed
    wall: Prescribed
    transfer: Transfer | None = None
    capacity_ratio: float = 1.0
    breaks: tuple[Array, Array] = (np.empty(0), np.empty(0))
    """The jumps and corners in xi and in t on which a point takes the downstream or later value."""


def entry_duration(case: Case, points: Mapping[str, Array]) -> float:
    """The latest time of entry that points within these ranges of xi and eta can have."""
    transit = 0.0 if case.capacity_ratio is None else float(points["xi"].min())
    return max(float(points["eta"].max()) - transit, SHORTEST)


def single_blow(case: Case, points: Mapping[str, Array]) -> Blow:
    """The case's blow into a wall at 0, up to the last xi and eta of the points."""
    length, duration = max(float(points["xi"].max()), SHORTEST), entry_duration(case, points)
    start = Prescribed.constant(0.0)
    blow = Blow(length, duration, Prescribed.constant(1.0), start, None, case.capacity_ratio or 1.0)
    if inlet := case.inlet:
        breaks, edges = inlet_features(inlet, duration)
        history = Prescribed(lambda t: inlet.finite(eta=t), edges)
        blow = replace(blow, inlet=history, duration=float(edges[-1]), breaks=(np.empty(0), breaks))
    if not case.transfer:
        return blow
    features = survey(case.transfer, length, float(points["eta"].max()))
    transfer = Transfer(case.transfer, case.capacity_ratio is not None, **features)
    if (units := transfer.typical * length) > _MOST_UNITS:
        raise SolverError(f"h makes the bed {units:.3g} transfer units long: too many")
    # A search runs a little past its end if it finds a break on that very end.
    times = transfer.eta.edges
    return replace(
        blow,
        transfer=transfer,
        length=float(transfer.xi.edges[-1]),
        duration=max(blow.duration, float(times[times < duration * (1 + 2e-9)][-1])),
        breaks=(transfer.right_continuous_breaks, np.union1d(blow.breaks[1], transfer.eta.breaks)),
    )


class MarchedBlow(Protocol):
    """What either method makes of a blow."""

    blow: Blow
    settings: dict[str, Any]

    def at(self, name: str, xi: Array, t: Array) -> Estimate:
        """The fluid's or the wall's temperature, at points of the blow that broadcast."""


@dataclass
class BlowSolution(Solution):
    """A case of a single blow, which is read in xi and eta."""

    case: Case
    marched: MarchedBlow
    obstacle: str | None = None

    def __post_init__(self) -> None:
        self.settings = self.marched.settings

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A temperature at xi and eta. It is 0 ahead of the fluid that entered first."""
        read = evaluator({name: partial(self.marched.at, name) for name in FIELDS}, quantity)
        (xi, eta), blow = coordinates, self.marched.blow
        t = entry_time(xi, eta, self.case.capacity_ratio, blow.breaks[1])
        found = read(behind(xi, blow.breaks[0]), t.clip(0, blow.duration))
        found = found if self.case.inlet else found.clip(0.0, 1.0)
        return found.where(t >= 0, 0.0) if t.min() < 0 else found
