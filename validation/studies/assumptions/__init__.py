"""What the assumptions cost: a classical case, solved again with each of them lifted in turn."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from ductref.cases.effects.axial_conduction import Entry
from ductref.cases.loading import AnyCase
from ductref.cases.notation import ErrorKind
from ductref.cases.tolerances import read_limits
from ductref.cases.windows import AnyWindows, read_windows
from ductref.simulator import AccuracyWarning

from ...scoring.scores import DEFAULT_TOLERANCE
from .measuring import measure
from .results import dataset, shortfalls


def assumptions(
    case: AnyCase | Mapping[str, Any],
    *,
    peclet: float | None = None,
    prandtl: float | None = None,
    entry: Entry | None = None,
    outlet: float | None = None,
    solid: Mapping[str, Any] | str | None = None,
    tolerance: float | str | Sequence[float | str] = DEFAULT_TOLERANCE,
    quantity: str | None = None,
    error_kind: ErrorKind | None = None,
    window: AnyWindows = (),
) -> xr.Dataset:
    """Measure how much each assumption of a classical case changes its quantities, and where.

    The case is solved again with axial conduction, a developing flow, a conducting wall, a
    conducting packing or residence time, each in turn and as far as its numbers are known. They
    come from the arguments, or else from the case's own keys, or else from its `physical` table.

    Parameters
    ----------
    case : Case, str, path or dict
        A case, its bundled name, its file or its keys. One that lifts assumptions already is taken
        back to its classical form. A file or a dict may give `peclet`, `prandtl` and `solid`
        together, without `axial_conduction` or `flow`.
    peclet, prandtl : float, optional
        Re Pr on the hydraulic diameter, for axial conduction; and Pr, for a developing flow.
    entry : {"fixed", "danckwerts", "insulated"}, optional
        The inlet of axial conduction. The default is the first, or with a wall the second.
    outlet : float, optional
        The x at which theta_x = 0. By default that of the real length, or else infinity.
    solid : dict or str, optional
        The `thickness` and `conductivity` of a duct's wall, or the `biot` and `shape` of a packing.
    tolerance : float, str or a sequence of them, default 0.01
        The changes for which valid ranges are found, as 0.01, "1%" or "0.5 K". With a unit, only
        the quantities that have it are compared by default.
    quantity : str, optional
        The one quantity to compare. By default, all those of the classical case.
    error_kind : {"absolute", "relative"}, optional
        By default relative for a flux or a Nusselt number, and otherwise absolute.
    window : str, sequence of str or dict, optional
        The part to compare, ends included, as in "x=0.01:" or "z=2mm:".

    Returns
    -------
    xarray.Dataset
        Along the dimension `assumption`, for each quantity q: `q_assumed`, `q_lifted`, the signed
        `q_change` and its `q_change_uncertainty`; `q_max_change`; `q_region` for each tolerance
        (0 within, 1 outside, 2 undecided); and the valid intervals of x, from `q_valid_from` to
        `q_valid_to`. A bed has `q_valid_xi_from`, `q_valid_eta_from` and their ends instead. The
        tolerances are the coordinate `allowed_error`. The attributes `assumptions` and `not_tried`
        say in JSON what was lifted, and what was not and why.

    Raises
    ------
    InputError
        If the case or a number is not valid, or no assumption can be lifted.
    SolverError
        If a reference cannot be solved.

    Warns
    -----
    AccuracyWarning
        If a solution missed its accuracy by so much that some points are undecided.

    Examples
    --------
    >>> case = {"problem": "pipe", "peclet": 5, "x": [1, 2]}
    >>> costs = assumptions(case, quantity="nusselt").sel(assumption="axial_conduction")
    >>> print(costs.nusselt_change.values.round(4))
    [0.0302 0.0302]
    """
    costs = measure(
        case,
        {"peclet": peclet, "prandtl": prandtl, "entry": entry, "outlet": outlet, "solid": solid},
        read_limits(tolerance),
        quantities=[] if quantity is None else [quantity],
        error_kind=error_kind,
        windows=read_windows(window),
    )
    for caution in costs.cautions:
        warnings.warn(caution, stacklevel=2)
    for line in shortfalls(costs):
        warnings.warn(line, AccuracyWarning, stacklevel=2)
    return dataset(costs)
