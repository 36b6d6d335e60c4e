"""Where paper A says that its three solutions apply, against the reference."""

import numpy as np

from ductref.analytic import (
    pipe_cosine,
    pipe_parabolic,
    pipe_power_series_residual,
    pipe_series_residual,
)
from ductref.cases.notation import Array

from ...candidates.candidate import from_model
from ...scoring.comparison import compare
from .finding import TOLERANCE, Outcome, finding, holds_if
from .measuring import LAST_X, errors, max_error, pipe, stations, valid_range

_SOLUTIONS = {
    "the cut series": "pipe-power-series",
    "the cosine form": "pipe-cosine",
    "the parabolic form": "pipe-parabolic",
}


@finding("a-series-range", "The classical series applies only for y <= 0.1 or x >= 1", rebuilt=True)
def series_range() -> Outcome:
    x, y = stations(1e-5, 1.0, 4), np.linspace(0, 1, 11)
    error = max_error("pipe-series", pipe(), x)
    cut = np.abs(pipe_power_series_residual(x[:, None], y)).max()
    whole = np.abs(pipe_series_residual(x[:, None], y, terms=5)).max()
    return Outcome(
        holds_if(error > TOLERANCE),
        f"Summed in full, the series is within {error:.0e} of the reference at every y for x from "
        f"1e-5 to 1 (tolerance {TOLERANCE}). The residual of five terms reaches {cut:.1e} with psi "
        f"cut after y^8, as in the paper, and {whole:.0e} with psi whole.",
    )


@finding("a-cosine-range", "The cosine form applies for x >= 0.01 at every y")
def cosine_range() -> Outcome:
    x = stations(0.01)
    error, true = errors("pipe-cosine", pipe(), x), pipe().solution.at("nusselt", LAST_X).value
    return Outcome(
        holds_if(error.max() <= TOLERANCE),
        f"Its theta is off by up to {error.max():.3f}, at x = {x[error.argmax()]:.2g}, and is "
        f"within {TOLERANCE} {valid_range('pipe-cosine', pipe())}. Its developed Nu is "
        f"{pipe_cosine(LAST_X)['nusselt']:.4f}, and the true one is {true:.4f}.",
    )


@finding("a-cosine-nusselt", "Table 5: the cosine form has Nu > 1")
def cosine_nusselt() -> Outcome:
    nusselt = pipe_cosine(stations(1e-5, 1e5))["nusselt"]
    return Outcome(
        holds_if(nusselt.min() > 1),
        f"The table is lost. Recomputed for x from 1e-5 to 1e5, Nu lies between "
        f"{nusselt.min():.4g} and {nusselt.max():.4g}.",
    )


@finding("a-conduction", "Since Nu > 1, conduction may be neglected")
def conduction() -> Outcome:
    return Outcome(
        "cannot be checked",
        "The conclusion names no quantity and no error that could be held against a solution, "
        "and the table that it is drawn from is lost.",
    )


@finding("a-parabolic-residual", "The parabolic form meets the equation to 3% in some region")
def parabolic_residual() -> Outcome:
    return Outcome(
        "cannot be checked",
        "The map of that region, table 6, is lost. Measured by its error instead, theta is off by "
        f"up to {max_error('pipe-parabolic', pipe(), stations(1e-5)):.2f} from x = 1e-5, and is "
        f"within {TOLERANCE} {valid_range('pipe-parabolic', pipe())}.",
    )


@finding("a-parabolic-nusselt", "The parabolic form gives Nu on one side of x = 0.001")
def parabolic_nusselt() -> Outcome:
    sides = stations(1e-5, 1e-3), stations(1e-3)
    before, after = (max_error("pipe-parabolic", pipe(), x, "nusselt") for x in sides)
    largest = pipe_parabolic(stations(1e-5))["nusselt"].max()
    return Outcome(
        holds_if(min(before, after) <= TOLERANCE),
        f"Our copy does not show which side, so both are tried: Nu is off by {before:.0%} before "
        f"and {after:.0%} after (tolerance {TOLERANCE:.0%}). Its largest value for x from 1e-5 "
        f"to 10 is {largest:.3g}.",
    )


def _winners(x: Array, error: Array) -> str:
    """Which solution has the least error over each stretch of x, given the errors by row."""
    names, best = list(_SOLUTIONS), error.argmin(axis=0)
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    return ", ".join(f"{names[best[start]]} from x = {x[start]:.2g}" for start in starts)


@finding("a-combination", "The three solutions can be combined, each in its region", rebuilt=True)
def combination() -> Outcome:
    """Judge the claim by the best of the three at every point, which no regions can beat."""
    reference, x = pipe(), stations(1e-5, per_decade=40)
    points = {"x": x[:, None], "y": reference.solution.section()[None, :]}
    models = [from_model(name, reference.case) for name in _SOLUTIONS.values()]
    error = np.abs([compare(model, reference, "theta", points=points).error for model in models])
    best = error.min(axis=0).max(axis=1)
    outside = x[~(best <= TOLERANCE)]
    until = f", and exceeds {TOLERANCE} as far as x = {outside[-1]:.2g}" if outside.size else ""
    sizes = ", ".join(f"{np.interp(at, x, best):.2g} at x = {at:g}" for at in (1e-5, 0.01, 0.1))
    return Outcome(
        holds_if(not outside.size),
        f"By the largest error in theta across the pipe, the best is "
        f"{_winners(x, error.max(axis=2))}. With the best one chosen at every single point, the "
        f"error is {sizes}{until}.",
    )
