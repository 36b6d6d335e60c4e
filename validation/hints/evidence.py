"""When other physics explains a candidate's error: how well it must fit, and by how much better.

Some of a candidate's points, on which a hint tries other readings and other cases.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, loads
from ductref.cases.notation import Array
from ductref.simulator import Reference

from ..scoring.comparison import Comparison

_MOST_POINTS = 300
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_WORST = 1e3
"""An error counts as at most this, and so does one that is not a number."""


class Explanation(NamedTuple):
    """What a hint supposes, the mean error that would remain, and what the user can do."""

    says: str
    left: float
    cure: str = ""


class Excerpt(NamedTuple):
    """At most `_MOST_POINTS` of the points that have an error, off the plane of the inlet."""

    comparison: Comparison
    points: Mapping[str, Array]
    values: Array
    reference: Array

    @classmethod
    def of(cls, comparison: Comparison, case: Case) -> "Excerpt":
        """Evenly picked points of a quantity that has coordinates."""
        usable = np.isfinite(comparison.error) & (comparison.coordinates[case.dims[0]] != 0)
        picked = np.flatnonzero(usable)
        if picked.size > _MOST_POINTS:  # A fixed stride could keep to a single y of a grid.
            spread = np.arange(_MOST_POINTS) * _GOLDEN_RATIO % 1
            picked = picked[np.unique((spread * picked.size).astype(int))]
        given = comparison.candidate
        points = {name: comparison.coordinates[name].flat[picked] for name in given.coordinates}
        values, reference = given.values.flat[picked], comparison.reference.value.flat[picked]
        return cls(comparison, points, values, reference)

    def errors(self, true: Array) -> Array:
        """The signed errors that the values would have, if the solution were `true`."""
        with np.errstate(all="ignore"):
            errors = self.values - true
            if self.comparison.error_kind == "relative":
                errors = errors / np.maximum(np.abs(true), self.comparison.floor)
        return np.asarray(errors)

    def misfit(self, true: Array, scale: float = 1.0) -> float:
        """The mean size of those errors, in units of `scale`."""
        sizes = np.nan_to_num(np.abs(self.errors(true)) / scale, nan=_WORST)
        return float(np.minimum(sizes, _WORST).mean())


FEWEST_STATIONS = 4
"""At fewer stations than this some value of a free parameter fits almost any data."""
_BIAS = 0.02
"""A solver's values may all be off by this share, and still be taken for those of other physics."""
_GAIN, _LEAST_MEAN_GAIN = 3.0, 1.25
"""By how much the RMS error must fall, but for that bias; and the mean error, with it."""
_SURE_GAIN = 8.0
"""If the case's own numbers cut the mean error by this much, even one point is evidence enough."""
_MOST_CORRELATION = 0.3
"""Errors are scatter if neighbours are correlated by less than this."""
_SIGNIFICANT = 40.0
"""If only scatter remains, it is enough that the sum of squares falls by this many variances."""
_MOST_LEFT = 0.04
"""The largest mean error that an explanation may leave."""


def solution_at(data: Excerpt, case: Case) -> Array:
    """The solution of another case at the data's points, which its stations must span."""
    reference = solved(case.quickest().to_toml())
    return reference.at(data.comparison.quantity, *data.points.values()).value


@lru_cache(maxsize=8)
def solved(case: str) -> Reference:
    """The quantities of one file ask for the same few solutions."""
    return Reference(loads(case).replace(quantities=None))


def departure_of(data: Excerpt, values: Array) -> Array:
    """How far values are from the reference; as a logarithm, if errors are relative."""
    if data.comparison.error_kind == "absolute":
        return values - data.reference
    floor = data.comparison.floor
    ratio = np.maximum(values, floor) / np.maximum(data.reference, floor)
    return np.asarray(np.log(ratio))


def without_bias(data: Excerpt, departures: Array, most: float = _BIAS) -> Array:
    """What is left of departures once the values may be off by one factor, within `most` of 1."""
    is_absolute = data.comparison.error_kind == "absolute"
    along = data.reference if is_absolute else np.ones_like(data.values)
    bias = np.clip(departures @ along / (along @ along), -most, most)
    return np.asarray(departures - np.multiply.outer(bias, along))


def improves(data: Excerpt, true: Array) -> bool:
    """Whether `true` leaves a small error, and clearly less than the reference does."""
    return data.misfit(true) < min(_MOST_LEFT, data.misfit(data.reference) / _LEAST_MEAN_GAIN)


def after_the_first_station(data: Excerpt, true: Array) -> tuple[Excerpt, Array]:
    """The values in order, without the first station, which is often far off and no evidence."""
    x, order = data.points["x"], np.lexsort(list(data.points.values()))
    order = order[x[order] > x.min()]
    points = {name: along[order] for name, along in data.points.items()}
    return Excerpt(data.comparison, points, data.values[order], data.reference[order]), true[order]


def convincing(data: Excerpt, true: Array, *, fitted: bool) -> bool:
    """Whether `true` fits the data well, and far better than a multiple of the reference."""
    if not improves(data, true):
        return False
    if data.misfit(data.reference) > _SURE_GAIN * data.misfit(true) and not fitted:
        return True
    if np.unique(data.points["x"]).size < FEWEST_STATIONS:
        return False
    data, true = after_the_first_station(data, true)
    own = departure_of(data, data.values)
    old, new = without_bias(data, own, np.inf), without_bias(data, own - departure_of(data, true))
    if old @ old > _GAIN**2 * (new @ new):
        return True
    # Scatter changes sign at random from a point to the next, and a fault does not.
    is_scatter = new[1:] @ new[:-1] < _MOST_CORRELATION * (new @ new)
    return bool(is_scatter and old @ old - new @ new > _SIGNIFICANT * np.mean(new**2))
