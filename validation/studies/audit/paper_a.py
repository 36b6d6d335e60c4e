"""Paper A: its tables, its formula for a residual, and where its three solutions apply."""

import numpy as np

from ductref.analytic import (
    pipe_cosine,
    pipe_cosine_modes,
    pipe_cosine_residual,
    pipe_parabolic,
    pipe_power_series_residual,
    pipe_series_residual,
)
from ductref.cases.notation import Array

from ...candidates import from_model
from ...scoring.comparison import compare
from .finding import (
    LAST_X,
    TOLERANCE,
    Finding,
    errors,
    finding,
    holds_if,
    max_error,
    misprint_if,
    pipe,
    pipe_spectrum,
    stations,
    valid_range,
)
from .printed import Cell, agreeing, cells, recompute, reproduction

_SOLUTIONS = {
    "the cut series": "pipe-power-series",
    "the cosine form": "pipe-cosine",
    "the parabolic form": "pipe-parabolic",
}


@finding("a-table-1", "Table 1: the eigenvalues and coefficients of the classical series")
def table_1() -> Finding:
    rates, coefficients = pipe_spectrum()
    columns = {"eigenvalue": np.sqrt(rates), "coefficient": coefficients}
    return reproduction(recompute(cells("A", "1"), lambda c: columns[c.quantity][int(c.at["n"])]))


@finding("a-table-2", "Table 2: the residual of five terms, with psi cut after y^8", rebuilt=True)
def table_2() -> Finding:
    return reproduction(
        recompute(cells("A", "2"), lambda c: pipe_power_series_residual(c.where("x"), c.where("y")))
    )


def _true_residual(cell: Cell) -> Array:
    return pipe_cosine_residual(cell.where("x"), cell.where("y"))


def _reversed_residual(cell: Cell) -> Array:
    """theta_yy - theta_y / y - (1 - y^2) theta_x, where each term decays at the rate 2 mu^2."""
    rates, coefficients, _ = pipe_cosine_modes(4)
    radial = -rates / 2 * np.sinc(np.sqrt(rates / 2) * cell.where("y") / np.pi)
    amplitudes = coefficients * np.exp(-rates * cell.where("x"))
    return np.asarray(_true_residual(cell) - 2 * radial @ amplitudes)


@finding("a-table-3", "Table 3, recomputed with the sign of theta_y / y reversed")
def table_3() -> Finding:
    return reproduction(recompute(cells("A", "3"), _reversed_residual))


@finding("a-table-3-sign", "Table 3 is the residual of the cosine form")
def table_3_sign() -> Finding:
    table = cells("A", "3")
    true, reversed_ = recompute(table, _true_residual), recompute(table, _reversed_residual)
    zeros = sum(float(cell.printed) == 0 for cell in table)
    return Finding(
        holds_if(agreeing(true) == len(table)),
        f"The true residual agrees with {agreeing(true)} of the {len(table)} numbers ({zeros} are "
        f"printed as 0), and with the sign of theta_y / y reversed it agrees with "
        f"{agreeing(reversed_)}. On the axis at x = 1e-5 it is "
        f"{abs(_true_residual(table[0])):.3f} in size, where the table has {table[0].printed}.",
    )


@finding("a-table-4", "Table 4: the bulk temperature of the cosine form, with one to six terms")
def table_4() -> Finding:
    def bulk(cell: Cell) -> Array:
        return pipe_cosine(cell.where("x"), terms=int(cell.at["terms"]))["bulk"]

    return reproduction(recompute(cells("A", "4"), bulk))


@finding("a-table-7", "Table 7: the bulk temperature, wall slope and Nu of the parabolic form")
def table_7() -> Finding:
    def value(cell: Cell) -> Array:
        found = pipe_parabolic(cell.where("x"))
        return 0 - found["flux"] if cell.quantity == "wall_slope" else found[cell.quantity]

    table = cells("A", "7")
    return reproduction(
        recompute(table, value),
        f"The bulk at x = 1e-5 is {value(table[0]):.5f}, where the table has {table[0].printed}.",
    )


def _parabolic_residual(x: Array, y: Array) -> Array:
    """The parabolic form's residual by central differences, independent of any formula for it."""

    def theta(dx: float, dy: float) -> Array:
        return pipe_parabolic(x + dx, y + dy)["theta"]

    step_y, step_x = 1e-4, 1e-6
    theta_yy = (theta(0, step_y) - 2 * theta(0, 0) + theta(0, -step_y)) / step_y**2
    theta_y = (theta(0, step_y) - theta(0, -step_y)) / (2 * step_y)
    theta_x = (theta(step_x, 0) - theta(-step_x, 0)) / (2 * step_x)
    return theta_yy + theta_y / y - (1 - y**2) * theta_x


@finding("a-equation-25", "Equation 25, as our copy has it, is the residual of the parabolic form")
def equation_25() -> Finding:
    x, y = np.array([[0.01], [0.1], [0.3]]), np.linspace(0.1, 0.8, 8)
    decay = np.exp(-4 * x / (1 - y**2) ** 2)
    printed = (y**4 - 2 * y**2 - 8 * x * y**2 + 1) * decay / (y**2 - 1) ** 5
    true = _parabolic_residual(x, y)
    off, mended = (np.abs(factor * printed - true).max() for factor in (1, 16 * x))
    return Finding(
        misprint_if(right_as_printed=off <= 1e-4, right_once_mended=mended <= 1e-4),
        f"For x from 0.01 to 0.3 it is up to {off:.2g} from the residual found by differences, "
        f"and {mended:.0e} once multiplied by 16x. The test allows 1e-4.",
    )


@finding("a-series-range", "The classical series applies only for y <= 0.1 or x >= 1", rebuilt=True)
def series_range() -> Finding:
    x, y = stations(1e-5, 1.0, 4), np.linspace(0, 1, 11)
    error = max_error("pipe-series", pipe(), x)
    cut = np.abs(pipe_power_series_residual(x[:, None], y)).max()
    whole = np.abs(pipe_series_residual(x[:, None], y, terms=5)).max()
    return Finding(
        holds_if(error > TOLERANCE),
        f"Summed in full, the series is within {error:.0e} of the reference at every y for x from "
        f"1e-5 to 1 (tolerance {TOLERANCE}). The residual of five terms reaches {cut:.1e} with psi "
        f"cut after y^8, as in the paper, and {whole:.0e} with psi whole.",
    )


@finding("a-cosine-range", "The cosine form applies for x >= 0.01 at every y")
def cosine_range() -> Finding:
    x = stations(0.01)
    error, true = errors("pipe-cosine", pipe(), x), pipe().solution.at("nusselt", LAST_X).value
    return Finding(
        holds_if(error.max() <= TOLERANCE),
        f"Its theta is off by up to {error.max():.3f}, at x = {x[error.argmax()]:.2g}, and is "
        f"within {TOLERANCE} {valid_range('pipe-cosine', pipe())}. Its developed Nu is "
        f"{pipe_cosine(LAST_X)['nusselt']:.4f}, and the true one is {true:.4f}.",
    )


@finding("a-cosine-nusselt", "Table 5: the cosine form has Nu > 1")
def cosine_nusselt() -> Finding:
    nusselt = pipe_cosine(stations(1e-5, 1e5))["nusselt"]
    return Finding(
        holds_if(nusselt.min() > 1),
        f"The table is lost. Recomputed for x from 1e-5 to 1e5, Nu lies between "
        f"{nusselt.min():.4g} and {nusselt.max():.4g}.",
    )


@finding("a-conduction", "Since Nu > 1, conduction may be neglected")
def conduction() -> Finding:
    return Finding(
        "cannot be checked",
        "The conclusion names no quantity and no error that could be held against a solution, "
        "and the table that it is drawn from is lost.",
    )


@finding("a-parabolic-residual", "The parabolic form meets the equation to 3% in some region")
def parabolic_residual() -> Finding:
    return Finding(
        "cannot be checked",
        "The map of that region, table 6, is lost. Measured by its error instead, theta is off by "
        f"up to {max_error('pipe-parabolic', pipe(), stations(1e-5)):.2f} from x = 1e-5, and is "
        f"within {TOLERANCE} {valid_range('pipe-parabolic', pipe())}.",
    )


@finding("a-parabolic-nusselt", "The parabolic form gives Nu on one side of x = 0.001")
def parabolic_nusselt() -> Finding:
    sides = stations(1e-5, 1e-3), stations(1e-3)
    before, after = (max_error("pipe-parabolic", pipe(), x, "nusselt") for x in sides)
    largest = pipe_parabolic(stations(1e-5))["nusselt"].max()
    return Finding(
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
def combination() -> Finding:
    """Judge the claim by the best of the three at every point, which no regions can beat."""
    reference, x = pipe(), stations(1e-5, per_decade=40)
    points = {"x": x[:, None], "y": reference.solution.section()[None, :]}
    models = [from_model(name, reference.case) for name in _SOLUTIONS.values()]
    error = np.abs([compare(model, reference, "theta", points=points).error for model in models])
    best = error.min(axis=0).max(axis=1)
    outside = x[~(best <= TOLERANCE)]
    until = f", and exceeds {TOLERANCE} as far as x = {outside[-1]:.2g}" if outside.size else ""
    sizes = ", ".join(f"{np.interp(at, x, best):.2g} at x = {at:g}" for at in (1e-5, 0.01, 0.1))
    return Finding(
        holds_if(not outside.size),
        f"By the largest error in theta across the pipe, the best is "
        f"{_winners(x, error.max(axis=2))}. With the best one chosen at every single point, the "
        f"error is {sizes}{until}.",
    )
