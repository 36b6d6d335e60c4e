"""What each case of a small sweep holds at its outlet, or else at its last station."""

from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case
from ductref.cases.quantities import QUANTITIES

from .record import Status

MOST_OUTLETS = 50
_PLACE = ("z", "t", "x", "x_star", "xi", "eta")
_SAME_PLACE = 1e-12


def outlets(swept: xr.Dataset, case: Case) -> list[dict[str, Any]]:
    """For each case its swept values, its status, the place and the values. None in a large sweep.

    A regenerator is read at its last length and its last time.
    """
    if swept["status"].size > MOST_OUTLETS:
        return []
    keys, names = [str(key) for key in swept["status"].dims], _stored(swept)
    small = swept[["status", *names, *(f"{name}_uncertainty" for name in names)]]
    found = []
    for index in np.ndindex(swept["status"].shape):
        own = small.isel(dict(zip(keys, index, strict=True)))
        at, status = {key: own[key].item() for key in keys}, Status(int(own["status"]))
        entry = {"at": at, "status": status.name.lower()}
        if status == Status.FAILED:
            found.append(entry | {"station": {}, "is_outlet": False, "values": {}})
        else:
            length = at.get("physical_length", case.physical and case.physical.length)
            found.append(entry | _leaving(own, names, length))
    return found


def _stored(swept: xr.Dataset) -> list[str]:
    """The stored variables that do not vary across the duct, the real ones first."""
    along = {name: each for name, each in QUANTITIES.items() if "y" not in each.dims}
    real = {form.name: name for name, q in along.items() for form in q.real_forms}
    real = {form: name for form, name in real.items() if form in swept}
    # A Nusselt number stands beside its h, and the rest give way to their real forms.
    plain = [name for name, q in along.items() if name not in real.values() or q.on_request]
    return [name for name in (*real, *plain) if f"{name}_uncertainty" in swept]


def _leaving(own: xr.Dataset, names: list[str], length: float | None) -> dict[str, Any]:
    is_outlet = False
    if length and "x" in own.coords and "z" in own.coords:
        ends = np.flatnonzero(np.isclose(own["z"].values, length, _SAME_PLACE, 0))
        if is_outlet := bool(ends.size):
            own = own.isel({own["z"].dims[0]: ends[0]})
    for dim in ("x", "xi", "eta"):
        if dim in own.coords and own[dim].ndim:  # A case with fewer stations is padded with NaN.
            own = own.isel({own[dim].dims[0]: np.nanargmax(own[dim].values)})
    values = {
        name: {
            "value": float(own[name]),
            "uncertainty": float(own[f"{name}_uncertainty"]),
            "units": own[name].attrs["units"],
        }
        for name in names
    }
    station = {name: float(own[name]) for name in _PLACE if name in own.coords}
    return {"station": station, "is_outlet": is_outlet, "values": values}
