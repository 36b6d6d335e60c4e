"""Paper A's tables, and its formula for a residual."""

import numpy as np

from ductref.analytic import (
    pipe_cosine,
    pipe_cosine_modes,
    pipe_cosine_residual,
    pipe_parabolic,
    pipe_power_series_residual,
)
from ductref.cases.notation import Array

from .finding import Outcome, finding, holds_if, misprint_if
from .measuring import pipe_spectrum
from .printed import Cell, agreeing, cells, recompute, reproduction


@finding("a-table-1", "Table 1: the eigenvalues and coefficients of the classical series")
def table_1() -> Outcome:
    rates, coefficients = pipe_spectrum()
    columns = {"eigenvalue": np.sqrt(rates), "coefficient": coefficients}
    return reproduction(recompute(cells("A", "1"), lambda c: columns[c.quantity][int(c.at["n"])]))


@finding("a-table-2", "Table 2: the residual of five terms, with psi cut after y^8", rebuilt=True)
def table_2() -> Outcome:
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
def table_3() -> Outcome:
    return reproduction(recompute(cells("A", "3"), _reversed_residual))


@finding("a-table-3-sign", "Table 3 is the residual of the cosine form")
def table_3_sign() -> Outcome:
    table = cells("A", "3")
    true, reversed_ = recompute(table, _true_residual), recompute(table, _reversed_residual)
    zeros = sum(float(cell.printed) == 0 for cell in table)
    return Outcome(
        holds_if(agreeing(true) == len(table)),
        f"The true residual agrees with {agreeing(true)} of the {len(table)} numbers ({zeros} are "
        f"printed as 0), and with the sign of theta_y / y reversed it agrees with "
        f"{agreeing(reversed_)}. On the axis at x = 1e-5 it is "
        f"{abs(_true_residual(table[0])):.3f} in size, where the table has {table[0].printed}.",
    )


@finding("a-table-4", "Table 4: the bulk temperature of the cosine form, with one to six terms")
def table_4() -> Outcome:
    def bulk(cell: Cell) -> Array:
        return pipe_cosine(cell.where("x"), terms=int(cell.at["terms"]))["bulk"]

    return reproduction(recompute(cells("A", "4"), bulk))


@finding("a-table-7", "Table 7: the bulk temperature, wall slope and Nu of the parabolic form")
def table_7() -> Outcome:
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
def equation_25() -> Outcome:
    x, y = np.array([[0.01], [0.1], [0.3]]), np.linspace(0.1, 0.8, 8)
    decay = np.exp(-4 * x / (1 - y**2) ** 2)
    printed = (y**4 - 2 * y**2 - 8 * x * y**2 + 1) * decay / (y**2 - 1) ** 5
    true = _parabolic_residual(x, y)
    off, mended = (np.abs(factor * printed - true).max() for factor in (1, 16 * x))
    return Outcome(
        misprint_if(right_as_printed=off <= 1e-4, right_once_mended=mended <= 1e-4),
        f"For x from 0.01 to 0.3 it is up to {off:.2g} from the residual found by differences, "
        f"and {mended:.0e} once multiplied by 16x. The test allows 1e-4.",
    )
