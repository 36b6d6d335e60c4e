"""Some of a candidate's points, on which a hint tries other readings and other cases."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ductref.cases import Case
from ductref.cases.notation import Array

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
