"""Paper B's tables and claims, against the simulator's own first mode of the channel."""

import math
from functools import cache
from typing import get_args

import numpy as np
import xarray as xr

from ductref.analytic import channel_mu, iterated_cosine
from ductref.analytic.papers.paper_b import Root
from ductref.cases import Case
from ductref.cases.notation import Array
from ductref.simulator import modes

from .finding import TOLERANCE, Finding, duct, finding, holds_if, max_error, stations
from .printed import Cell, Number, agreeing, cells, differences, recompute, reproduction, tally

_BIOT = np.r_[np.geomspace(1e-3, 0.1, 8, endpoint=False), np.geomspace(0.1, 100, 37)]
_BIOT = np.r_[_BIOT, 200, 500, 1e3, 1e4, math.inf]


@cache
def _first_mode(biot: float) -> xr.Dataset:
    case = Case(problem="channel", boundary="biot", biot=biot, y=[0.2, 0.4, 0.6, 0.8, 1.0])
    return modes(case, 1)


def _true_mu(biot: float) -> float:
    """The first eigenvalue mu from the simulator, or 0 for an insulated wall."""
    return math.sqrt(_first_mode(biot).eigenvalue.item()) if biot else 0.0


def _true_psi(cell: Cell) -> float:
    biot = cell.where("biot")
    return _first_mode(biot).eigenfunction.sel(y=cell.where("y")).item() if biot else 1.0


def _mu_error(root: Root = "corrected", iterations: int = 1) -> Array:
    """The relative error of the paper's mu at each of `_BIOT`."""
    true = np.array([_true_mu(biot) for biot in _BIOT.tolist()])
    return np.asarray(channel_mu(_BIOT, root=root, iterations=iterations) / true - 1)


@finding("b-table-1", "Table 1: the first eigenvalue by equation 25", rebuilt=True)
def table_1() -> Finding:
    table = cells("B", "1", "mu_corrected")
    return reproduction(recompute(table, lambda cell: channel_mu(cell.where("biot"))))


@finding("b-table-2", "Table 2: the first eigenfunction by equation 18", rebuilt=True)
def table_2() -> Finding:
    mu = {cell.at["biot"]: float(cell.printed) for cell in cells("B", "1", "mu_corrected")}
    table = cells("B", "2", "psi_iterated")
    numbers = recompute(table, lambda cell: iterated_cosine(cell.where("y"), mu[cell.at["biot"]]))
    close = sum(difference <= 3e-4 for difference in differences(numbers))
    return reproduction(numbers, f"With mu as table 1 prints it, {close} are within 3e-4.")


def _exactness(numbers: list[Number]) -> Finding:
    return Finding(
        holds_if(agreeing(numbers) == len(numbers)),
        f"{tally(numbers)} The largest distance from the reference is "
        f"{max(differences(numbers)):.1e}.",
        numbers,
    )


@finding("b-monograph-mu", "The eigenvalues that table 1 quotes from a monograph are exact")
def monograph_mu() -> Finding:
    table = cells("B", "1", "mu_monograph")
    return _exactness(recompute(table, lambda cell: _true_mu(cell.where("biot"))))


@finding("b-monograph-psi", "The eigenfunctions that table 2 quotes from a monograph are exact")
def monograph_psi() -> Finding:
    return _exactness(recompute(cells("B", "2", "psi_monograph"), _true_psi))


@finding("b-eigenvalue", "Equation 25 is within 0.5% for every Bi, and slightly high", rebuilt=True)
def eigenvalue() -> Finding:
    error = _mu_error()
    curves = {root: _mu_error(root) for root in get_args(Root)}
    curves["second iteration"] = _mu_error(iterations=2)
    return Finding(
        holds_if(error.min() > 0 and error.max() <= 0.005),
        f"For Bi from 0.001 to infinity the error in mu lies between {error.min():+.4%} and "
        f"{error.max():+.2%}, with the peak near Bi = {_BIOT[error.argmax()]:.2g}.",
        curve={
            "x_label": "Biot number",
            "y_label": "error in mu, %",
            "x": _BIOT[:-1].tolist(),
            "series": {label: (100 * curve[:-1]).tolist() for label, curve in curves.items()},
        },
    )


@finding("b-second-iteration", "A second iteration is more accurate still", rebuilt=True)
def second_iteration() -> Finding:
    first, second = np.abs(_mu_error()), np.abs(_mu_error(iterations=2))
    return Finding(
        holds_if(np.all(second < first)),
        f"Its mu is closer than equation 25's at {np.sum(second < first)} of {_BIOT.size} values "
        f"of Bi from 0.001 to infinity. Its largest error is {second.max():.3%}, at "
        f"Bi = {_BIOT[second.argmax()]:.2g}.",
    )


@finding("b-one-term", "One term is enough for x >= 0.3", rebuilt=True)
def one_term() -> Finding:
    biots = (0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0, math.inf)
    references = [duct("channel", 0.3, boundary="biot", biot=biot) for biot in biots]
    model, x = "channel-one-term", stations(0.3)
    theta, nusselt, flux = (
        np.array([max_error(model, reference, x, name) for reference in references])
        for name in ("theta", "nusselt", "flux")
    )
    return Finding(
        holds_if(theta.max() <= TOLERANCE and nusselt.max() <= TOLERANCE),
        f"For Bi from 0.01 to infinity, theta is off by at most {theta.max():.2g} "
        f"(Bi = {biots[theta.argmax()]:g}) and Nu by {nusselt.max():.2%} "
        f"(Bi = {biots[nusselt.argmax()]:g}), against tolerances of {TOLERANCE} and "
        f"{TOLERANCE:.0%}. An error in mu compounds with x, so the decaying flux is off by up to "
        f"{flux.max():.0%} by x = 10.",
    )
