"""What a hint rests on: a candidate's values, a guess at them, and the rule that judges it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case
from ductref.cases.notation import Array, ErrorKind

from ..candidates import Function
from ..data.values import Values

LARGE = 0.005
"""An error below this needs no explanation."""
FEWEST_POINTS, FEWEST_STATIONS = 3, 4
"""Fewer points than this fit many guesses by chance. At fewer stations than this, some value of a
free parameter fits almost any data."""
_GAIN_OF_FEW = 3.3
"""How much better a guess must do on fewer than `FEWEST_POINTS`."""
_MOST_POINTS = 300
"""Guesses are tried on no more points than this, to save time."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_WORST = 1e3
"""An error counts as at most this, and so does one that is not a number."""
_BIAS = 0.02
"""A solver's values may all be off by this share, and still be taken for those of other physics."""
_RMS_GAIN, _LEAST_MEAN_GAIN = 3.0, 1.25
"""By how much the RMS error must fall, but for that bias; and the mean error, with it."""
_SURE_GAIN = 8.0
"""If the case's own numbers cut the mean error by this much, even one point is evidence enough."""
_MOST_CORRELATION = 0.3
"""Errors are scatter if neighbours are correlated by less than this."""
_SIGNIFICANT = 40.0
"""If only scatter remains, it is enough that the sum of squares falls by this many variances."""
_MOST_LEFT_BY_A_MIX_UP, _MOST_LEFT_BY_PHYSICS = 0.1, 0.04
"""The largest mean error that an explanation may leave."""
_PART_COSINE, _PART_MULTIPLES = 0.97, (1.0, 3.0)
"""An effect is a part of an error that has its shape, and is this many times as large."""


class Guess(NamedTuple):
    """What a hint supposes, the mean error that would remain, and what the user can do."""

    says: str
    left: float
    remedy: str = ""
    gain: float = 1.0
    """The factor by which it must cut the mean error."""
    mix_ups: int = 1
    """How many mix-ups it supposes at once."""
    solution: Array | None = None
    """The solution with other physics, whose shape the data must follow. A mix-up has none."""
    fitted: bool = False
    """Whether one of its numbers was fitted to the data."""
    partial: bool = False
    """Whether it claims only a part of the error."""


@dataclass(frozen=True)
class Evidence:
    """One quantity of a candidate beside the reference, as flat arrays of the scored points."""

    case: Case
    quantity: str
    given: Values
    """All of the candidate's points, with what is known of how they were read."""
    points: Mapping[str, Array]
    values: Array
    reference: Array
    error_kind: ErrorKind
    floor: float
    error_of: Callable[[Array, Array], Array]
    """From values and the true ones to the signed errors, as the score measures them."""
    worded: Callable[[float], str]
    """From an error to its text."""
    formula: Function | None
    """The candidate, if it is a formula or a callable."""
    passed: bool

    @cached_property
    def sizes(self) -> Array:
        """The size of the error at each point."""
        return np.abs(self.error_of(self.values, self.reference))

    @cached_property
    def mean_error(self) -> float:
        """The mean error against the reference, which a guess must cut."""
        return self.misfit(self.reference)

    @property
    def stations(self) -> int:
        """How many places along the flow have a point."""
        return np.unique(self.points[self.case.dims[0]]).size

    def only(self, index: NDArray[np.intp]) -> Self:
        """The same evidence at some of its points."""
        points = {dim: at[index] for dim, at in self.points.items()}
        values, reference = self.values[index], self.reference[index]
        return replace(self, points=points, values=values, reference=reference)

    def excerpt(self) -> Self:
        """Evenly picked points that have a finite error, off the plane of the inlet."""
        picked = np.flatnonzero(np.isfinite(self.sizes) & (self.points[self.case.dims[0]] != 0))
        if picked.size > _MOST_POINTS:  # A fixed stride could keep to a single line of a grid.
            spread = np.arange(_MOST_POINTS) * _GOLDEN_RATIO % 1
            picked = picked[np.unique((spread * picked.size).astype(int))]
        return self.only(picked)

    def misfit(self, true: Array, scale: float = 1.0) -> float:
        """The mean size of the errors if the solution were `true`, in units of `scale`."""
        return float(np.fmin(np.abs(self.error_of(self.values, true)) / scale, _WORST).mean())

    def departure(self, values: Array) -> Array:
        """How far values are from the reference; as a logarithm, if errors are relative."""
        if self.error_kind == "absolute":
            return values - self.reference
        ratio = np.maximum(values, self.floor) / np.maximum(self.reference, self.floor)
        return np.asarray(np.log(ratio))

    def without_bias(self, departures: Array, most: float = _BIAS) -> Array:
        """What is left of departures if the values may be off by one factor within `most` of 1."""
        along = self.reference if self.error_kind == "absolute" else np.ones_like(self.values)
        bias = np.clip(departures @ along / (along @ along), -most, most)
        return np.asarray(departures - np.multiply.outer(bias, along))


def is_supported(guess: Guess, data: Evidence) -> bool:
    """The rule of evidence: whether a guess explains enough of the error to be named.

    Any guess must cut the mean error by its `gain`, and leave little. Other physics must also fit
    the shape of the data, and far better than a multiple of the reference does.
    """
    gain = guess.gain * (_GAIN_OF_FEW if data.values.size < FEWEST_POINTS else 1)
    if not gain * guess.left < data.mean_error:
        return False
    if guess.solution is None:
        return guess.left < _MOST_LEFT_BY_A_MIX_UP
    if not guess.left < min(_MOST_LEFT_BY_PHYSICS, data.mean_error / _LEAST_MEAN_GAIN):
        return False
    if data.mean_error > _SURE_GAIN * guess.left and not guess.fitted:
        return not guess.partial
    if data.stations < FEWEST_STATIONS:
        return False
    # The first station is often far off, and is no evidence.
    x, order = data.points[data.case.dims[0]], np.lexsort(list(data.points.values()))
    order = order[x[order] > x.min()]
    data = data.only(order)
    own, effect = data.departure(data.values), data.departure(guess.solution[order])
    old, new = data.without_bias(own, np.inf), data.without_bias(own - effect)
    if _fits_far_better(old, new):
        return not guess.partial
    return guess.partial and _is_a_part(data.without_bias(effect, np.inf), old)


def _fits_far_better(old: Array, new: Array) -> bool:
    """Whether the new residuals are far smaller than the old, or are only scatter."""
    if old @ old > _RMS_GAIN**2 * (new @ new):
        return True
    # Scatter changes sign at random from a point to the next, and a fault does not.
    is_scatter = new[1:] @ new[:-1] < _MOST_CORRELATION * (new @ new)
    return bool(is_scatter and old @ old - new @ new > _SIGNIFICANT * np.mean(new**2))


def _is_a_part(part: Array, whole: Array) -> bool:
    """Whether one departure has the shape of another, which goes further.

    A real solver's own error lies near the inlet too, and adds to that of an effect there.
    """
    fewest, most = _PART_MULTIPLES
    alike = whole @ part > _PART_COSINE * np.linalg.norm(whole) * np.linalg.norm(part)
    return bool(alike and fewest <= whole @ part / (part @ part) <= most)
