"""What each case of a small sweep holds at its outlet, or else at its last station."""

from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case

from ...scoring.outlet import last_values
from .journal import Status

MOST_OUTLETS = 50


def outlets(swept: xr.Dataset, case: Case) -> list[dict[str, Any]]:
    """Each case's swept values, status, place and values there. A large sweep has none."""
    statuses, found = swept["status"], []
    for index in np.ndindex(statuses.shape) if statuses.size <= MOST_OUTLETS else ():
        own = swept.isel(dict(zip(statuses.dims, index, strict=True)))
        at, status = (
            {str(key): own[key].item() for key in statuses.dims},
            Status(int(own["status"])),
        )
        last: dict[str, Any] = {"at": {}, "is_outlet": False, "values": {}}
        if status != Status.FAILED:
            length = at.get("physical_length", case.physical and case.physical.length)
            last = last_values(own, case, length)
        found.append({"at": at, "status": status.name.lower(), "station": last.pop("at")} | last)
    return found
