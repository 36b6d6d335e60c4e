"""A `solve_ivp` method for stiff tridiagonal systems y' = f(t, y) that must hold ten digits.

It is Radau IIA collocation (Hairer and Wanner, Solving Ordinary Differential Equations II, sections
IV.5 and IV.8), as in SciPy's `Radau`, but with 12 stages in place of 3. A step of width h from y_0
is the polynomial of degree 12 that satisfies the equation at the Radau nodes t_i, of which the last
is the step's end. Its changes Z_i = y(t_i) - y_0 solve

    sum_j D_ij Z_j / h = f(t_i, y_0 + Z_i),        i = 1 ... 12,

where D is the differentiation matrix on [0, 1]. The polynomial's last two Chebyshev coefficients
estimate its error, so it is as accurate inside the step as the tolerance asks. A step typically
spans about half of the interval already marched, where LSODA takes a hundred.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.integrate import DenseOutput, OdeSolver
from scipy.linalg.lapack import zgttrf, zgttrs

from .chebyshev import to_series
from .estimate import Array
from .matrices import Anderson
from .quadrature import radau_derivative, radau_nodes

STAGES = 12
"""The nodes of a step. Their number is even, so the eigenvalues of D are all conjugate pairs."""
# The controls below are empirical. They trade the cost of a march against its margin of error.
_MOST_STEPS, _STEPS_PER_STOP, _MOST_ITERATIONS = 5000, 20, 30
_SAFETY, _LEAST_FACTOR, _MOST_FACTOR = 0.9, 0.2, 3.0
"""The next width is this share of what would just pass, within these factors of the last."""
_TAIL_WEIGHTS = (0.1, 1.0)
"""The weights of the last two coefficients in the error. The last alone can vanish by chance."""
_LINEAR_MARGIN, _NEWTON_MARGIN = 40, 100
"""An iteration aims this many times below the error that the step may make."""
_STALLED = 0.8
"""An iteration has stalled once it leaves this share of its error."""
_NOISE_DECAY = 0.8
"""A rounding error disturbs later steps too, so each keeps this share of the last noise floor."""
_PROGRESS = 1.01
"""A march has made progress when t has grown by this factor."""
_RECOVERY = 1.01
"""The steady width grows by at most this factor in a step."""
_NEGLIGIBLE = 1e-40
"""Until the state first exceeds this, its digits are not worth following."""
_SOLVES = 3
"""Each solve for the map of `EqualSteps` gains some eight digits, so the last leaves rounding."""

_POINTS = np.r_[-1.0, radau_nodes(STAGES)]
STEP_FRACTIONS = (_POINTS + 1) / 2
"""The start and the nodes of a step, as fractions of its width."""
_TO_CHEBYSHEV = to_series(_POINTS)[:, 1:]
"""The matrix from the changes Z to the Chebyshev coefficients of the step's polynomial."""
DERIVATIVE = 2 * radau_derivative(STAGES)
"""The matrix D."""
_EIGENVALUES, _EIGENVECTORS = np.linalg.eig(DERIVATIVE)
_UPPER = _EIGENVALUES.imag > 0
_SHIFTS = _EIGENVALUES[_UPPER, None]
# The two transforms are real matrices, with a pair of columns or rows for each complex one.
_TO_EIGEN = np.ascontiguousarray(np.linalg.inv(_EIGENVECTORS)[_UPPER].T).view(float)
_FROM_EIGEN = np.ascontiguousarray(2 * _EIGENVECTORS[:, _UPPER].conj()).view(float).T

_Result = TypeVar("_Result")
StepDerivative = Callable[[Array], Array]
"""A function from values at a step's start and nodes (the last axis) to slopes at the nodes."""
StageFunction = Callable[[Array, Array, StepDerivative], Array]
"""A function of the times and the states at a step's start and its nodes, one to a column."""


@dataclass(frozen=True)
class Trajectory:
    """The solution v(t) of a system of ordinary differential equations over one interval."""

    steps: Array
    """Increasing values of t, between which the unknowns are smooth."""
    at: Callable[[Array], Array]
    """The function from increasing values of t to v, with one column for each."""


def piecewise(
    ends: Array, pieces: Sequence[Callable[[Array], Array]], size: int
) -> Callable[[Array], Array]:
    """The function that is `pieces[k]` from `ends[k]` to `ends[k + 1]`, and constant after."""

    def at(t: Array) -> Array:
        t, v = np.minimum(t, ends[-1]), np.empty((size, t.size))
        bounds = [0, *np.searchsorted(t, ends[1:-1], side="right").tolist(), t.size]
        for piece, (first, last) in zip(pieces, pairwise(bounds), strict=True):
            if first < last:
                v[:, first:last] = piece(t[first:last])
        return v

    return at


def step_error(coefficients: Array) -> Array:
    """The estimate of a step's error, from its Chebyshev coefficients along the last axis."""
    return np.asarray(np.abs(coefficients[..., -2:]) @ _TAIL_WEIGHTS)


class StepPolynomial(DenseOutput):
    """The solution within one step."""

    def __init__(self, start: float, end: float, coefficients: Array) -> None:
        super().__init__(start, end)
        self.start, self.width, self.coefficients = start, end - start, coefficients

    def _call_impl(self, t: Array) -> Array:
        angle = np.arccos(np.clip(2 * (t - self.start) / self.width - 1, -1, 1))
        return np.asarray(self.coefficients @ np.cos(np.multiply.outer(range(STAGES + 1), angle)))


@dataclass
class StepSizeState:
    """The memory of the step size control. Together with y, it lets a march resume."""

    width: float
    """The width of the next step."""
    steady_width: float = math.inf
    """A width that would have done for each of the last few dozen steps."""
    tries: int = 0
    failures: int = 0
    """The tries whose iteration failed, since the march last made progress or passed a stop."""
    progress_at: float = 0.0
    """The t at which it did so."""
    least_size: float = _NEGLIGIBLE
    """The size of y below which its error is held absolutely."""
    noise_floor: float = 0.0
    """The error that rounding caused in the last step, which no step need beat."""
    contraction: float = 1.0
    """The share of its error that an iteration was last seen to leave."""


class RadauIIA(OdeSolver):
    """The Radau IIA integrator, which marches forward from t = 0.

    `fun` gives the slopes at the nodes. `jac` gives the three diagonals, aligned by row; they need
    only be approximate. `allowed(t)` is the error that a step which ends at t may make, as a
    fraction of the largest unknown. No step crosses one of the increasing `stops`. `noise(start,
    end)` is the error that rounding in `fun` causes over a step. `linear` gives the slopes at any
    states, if the system is linear, does not change with t, and has an exact `jac`.

    A long march is taken in parts. It pauses at `pause`, or after `most_steps`, and resumes if it
    is given the same `control`. `watch` is told of each try at a step. The march gives up after
    `most_failures` failed iterations without progress. One that ends at a state that is not
    `admissible` has failed too, since a nonlinear step can have a spurious root.
    """

    def __init__(
        self,
        fun: StageFunction,
        t0: float,
        y0: Array,
        t_bound: float,
        *,
        jac: StageFunction,
        allowed: Callable[[float], float],
        first_step: float,
        vectorized: bool,
        stops: Iterable[float] = (),
        noise: Callable[[float, float], float] = lambda start, end: 0.0,
        linear: Callable[[Array], Array] | None = None,
        control: StepSizeState | None = None,
        pause: float = math.inf,
        most_steps: float = math.inf,
        watch: Callable[[float, Array], None] = lambda t, y: None,
        most_failures: float = math.inf,
        admissible: Callable[[float, Array], bool] = lambda t, y: True,
    ) -> None:
        anything: Any = fun
        super().__init__(anything, t0, y0, t_bound, vectorized)
        self._slope, self._bands, self._allowed, self._noise = fun, jac, allowed, noise
        crossed = np.fromiter(stops, float)
        ahead = crossed[(max(first_step, t0) < crossed) & (crossed < min(pause, t_bound))]
        self._stops = [min(pause, t_bound), *np.sort(ahead)[::-1].tolist()]
        self._most_tries = _MOST_STEPS + _STEPS_PER_STOP * (crossed.size + 1)
        self._control = control or StepSizeState(first_step)
        self._steps_left, self._watch = most_steps, watch
        self._linear, self._strictest = linear, allowed(t_bound)
        self._most_failures, self._admissible = most_failures, admissible
        self._latest: NewtonSystem | None = None

    def _step_impl(self) -> tuple[bool, str | None]:
        start, state, stop = self.t, np.asarray(self.y, dtype=float), self._stops[-1]
        collocate = self._collocate_linear if self._linear else self._collocate
        control = self._control
        while control.tries < self._most_tries and control.width > max(1e-13 * start, 1e-200):
            control.tries += 1
            self._watch(start, state)
            planned = control.width
            end = stop if start + 1.05 * planned > stop else start + planned
            allowed, width = self._allowed(end), end - start
            noise = max(self._noise(start, end), _NOISE_DECAY * control.noise_floor)
            noise_floor = max(noise, allowed * control.least_size)
            with np.errstate(all="ignore"):
                change = collocate(start, width, state, allowed, noise_floor)
            if change is None or not self._admissible(end, state + change[:, -1]):
                control.width, control.failures = width / 3, control.failures + 1
                if control.failures > self._most_failures:
                    return False, "its iterations do not converge"
                continue
            coefficients = change @ _TO_CHEBYSHEV.T
            size = max(np.abs(state).max(), np.abs(change).max())
            excess = step_error(coefficients).max() / max(allowed * size, noise_floor)
            factor = _SAFETY * (excess + 1e-30) ** (-1 / STAGES)  # The error goes like width^12.
            control.width = width * min(max(factor, _LEAST_FACTOR), _MOST_FACTOR)
            if excess > 1:
                continue
            # The modes that survive until t vary on the scale of t, so steps grow in proportion.
            control.width *= min(end / start, _MOST_FACTOR) if start else 1.0
            if end == stop or end > _PROGRESS * control.progress_at:
                control.failures, control.progress_at = 0, end
            if end != stop:
                control.steady_width = min(
                    control.width, max(_RECOVERY * control.steady_width, control.width / 1.5)
                )
            else:
                control.width = max(control.width, planned)
                self._stops.pop()
            decay = np.abs(state + change[:, -1]).max() / (size + 1e-300)
            control.noise_floor = (
                noise_floor * min(decay, 1.0) if noise_floor > allowed * control.least_size else 0.0
            )
            control.least_size = control.least_size if size <= _NEGLIGIBLE else 1e-280
            coefficients[:, 0] += state
            self._polynomial = StepPolynomial(start, end, coefficients)
            self.t, self.y = end, state + change[:, -1]
            self._steps_left -= 1
            if not (self._steps_left and self._stops):
                self.t_bound = end
            return True, None
        return False, "too many steps" if control.tries >= self._most_tries else "too short a step"

    def _newton_system(self, bands: Array) -> "NewtonSystem":
        if self._latest is None or self._latest.bands is not bands:
            self._latest = NewtonSystem(bands)
        return self._latest

    def _collocate_linear(
        self, start: float, width: float, state: Array, allowed: float, noise_floor: float
    ) -> Array | None:
        """The changes Z of a linear system, by one solve and iterative refinement; or None."""
        assert self._linear
        states, control = state[:, None], self._control
        solve = self._newton_system(self._bands(np.zeros(1), states, np.asarray)).factor(width)
        change = solve(self._linear(states))
        update = float(np.abs(change).max())
        # Rounding errors of the same sign add up, so every step meets the final tolerance too.
        strictest = min(allowed, self._strictest)
        enough = max(strictest * max(np.abs(state).max(), update), noise_floor) / _LINEAR_MARGIN
        for iteration in range(_MOST_ITERATIONS):
            if control.contraction * update <= enough < np.inf:
                control.contraction *= 1.3  # An empirical allowance for the growth of the steps.
                return change
            correction = solve(self._linear(states + change) - change @ DERIVATIVE.T / width)
            change += correction
            before, update = update, float(np.abs(correction).max())
            control.contraction = max(update / before, 1e-10) if update < before else 1.0
            if control.contraction > _STALLED:
                return change if iteration and update <= _LINEAR_MARGIN * enough else None
        return None

    def _collocate(
        self, start: float, width: float, state: Array, allowed: float, noise_floor: float
    ) -> Array | None:
        """The changes Z, by Newton's method with Anderson acceleration; None if that fails."""
        times, matrix = start + width * STEP_FRACTIONS, DERIVATIVE.T / width
        change, states = np.zeros((state.size, STAGES)), np.tile(state[:, None], STAGES + 1)
        bands, updates, mixer = None, list[float](), Anderson()

        def derivative(values: Array) -> Array:
            return np.asarray((values[..., 1:] - values[..., :1]) @ matrix)

        for iteration in range(_MOST_ITERATIONS):
            defect = self._slope(times, states, derivative) - change @ matrix
            if iteration < 3 and (latest := self._bands(times, states, derivative)) is not bands:
                bands, solve, mixer = latest, self._newton_system(latest).factor(width), Anderson()
            correction = solve(defect)
            improved, update = change + correction, float(np.abs(correction).max())
            enough = max(allowed * max(np.abs(state).max(), np.abs(improved).max()), noise_floor)
            if not (update < 1e100 and enough < np.inf):
                return None
            # The error left is the update times the contraction, taken as 0.2 unless it is tiny.
            fast = iteration == 1 and update < updates[0] / 1e3
            if update * (update / updates[0] if fast else 0.2) <= enough / _NEWTON_MARGIN:
                return improved
            if len(updates) > 3 and update > _STALLED * max(updates[-3:]):
                return improved if update <= enough else None
            updates.append(update)
            change = mixer.mixed(improved, correction)
            states[:, 1:] = state[:, None] + change
        return None

    def _dense_output_impl(self) -> StepPolynomial:
        return self._polynomial


class NewtonSystem:
    """The linear system for Newton's correction dZ, with the tridiagonal Jacobian J:

        sum_j D_ij dZ_j / h - J dZ_i = defect_i

    In the eigenvectors of D it parts into one tridiagonal system (lambda / h - J) for each
    conjugate pair of eigenvalues lambda. Those vectors are ill-conditioned, which costs an
    iteration but no accuracy.
    """

    def __init__(self, bands: Array) -> None:
        self.bands = bands
        self._lower, self._upper = (np.tile(-band + 0j, _SHIFTS.size) for band in bands[::2])

    def factor(self, width: float) -> Callable[[Array], Array]:
        """The function from the defect, at each node or one for all, to the correction dZ."""
        diagonal = (_SHIFTS / width - self.bands[1]).ravel()
        factors = zgttrf(self._lower[1:], diagonal, self._upper[:-1], overwrite_d=True)
        lower, middle, upper, fill, pivots, _ = factors

        def solve(defect: Array) -> Array:
            transform = _TO_EIGEN if defect.shape[1] > 1 else _TO_EIGEN.sum(axis=0, keepdims=True)
            rhs = np.dot(defect, transform).view(complex).T.ravel()
            solved, _ = zgttrs(lower, middle, upper, fill, pivots, rhs[:, None], overwrite_b=True)
            return np.asarray(solved.reshape(_SHIFTS.size, -1).T.copy().view(float) @ _FROM_EIGEN)

        return solve


class EqualSteps:
    """A batch of Radau steps of one width h, for a linear system that does not change with t:

        y' = J y + sum_w b_w a_w(t),        with a few loads b_w and their amplitudes a_w.

    The values U at a step's nodes solve  U D^T / h - J U = y_0 (D 1)^T / h + sum_w b_w a_w^T.  So
    each step is the same linear map of y_0 and the amplitudes at its nodes. That map is found once,
    and a batch is then a few products of matrices. J is tridiagonal, and couples no two of the
    `blocks` of y. `operator` gives J y for columns y, and may be more exact than J's `bands`.
    """

    def __init__(
        self,
        bands: Array,
        operator: Callable[[Array], Array],
        blocks: Sequence[slice],
        loads: Array,
        width: float,
    ) -> None:
        self.width, self._blocks = width, blocks
        solve, matrix = NewtonSystem(bands).factor(width), DERIVATIVE.T / width

        def response(right: Array) -> Array:
            values = solve(right)
            for _ in range(_SOLVES - 1):
                values += solve(right + operator(values) - values @ matrix)
            return values

        sizes = [block.stop - block.start for block in blocks]
        self._of_state = [np.empty((size, size, STAGES)) for size in sizes]
        for place in range(max(sizes)):  # One solve serves this place in every block.
            held = [k for k, size in enumerate(sizes) if place < size]
            right = np.zeros((bands.shape[1], STAGES))
            right[[blocks[k].start + place for k in held]] = matrix.sum(axis=0)
            values = response(right)
            for k in held:
                self._of_state[k][place] = values[blocks[k]]
        self._of_loads = np.array(
            [response(np.outer(load, node)) for load in loads for node in np.eye(STAGES)]
        )
        self._to_end = [np.ascontiguousarray(each[..., -1]) for each in self._of_state]

    def take(self, state: Array, amplitudes: Array) -> tuple[Array, Array]:
        """The state after each step, and each step's Chebyshev coefficients along the last axis.

        The amplitudes are by step, load and node.
        """
        values = np.tensordot(amplitudes.reshape(len(amplitudes), -1), self._of_loads, axes=1)
        states = np.vstack([state, values[..., -1]])
        for block, to_end, of_state in zip(self._blocks, self._to_end, self._of_state, strict=True):
            own = states[:, block]
            for step in range(len(amplitudes)):
                own[step + 1] += own[step] @ to_end
            values[:, block] += np.tensordot(own[:-1], of_state, axes=1)
        values -= states[:-1, :, None]
        coefficients = (values.reshape(-1, STAGES) @ _TO_CHEBYSHEV.T).reshape(*values.shape[:2], -1)
        coefficients[..., 0] += states[:-1]
        return states[1:], coefficients


class LastCall(Generic[_Result]):
    """A function of a step's nodes that keeps its last result, for Newton's method to ask again.

    The array of nodes is known by its identity, so it must not change.
    """

    def __init__(self, function: Callable[[Array], _Result]) -> None:
        self._function = function
        self._last: tuple[Array, _Result] | None = None

    def __call__(self, points: Array) -> _Result:
        last = self._last
        if last is None or last[0] is not points:
            last = self._last = (points, self._function(points))
        return last[1]
