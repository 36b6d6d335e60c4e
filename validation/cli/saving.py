"""The commands `solve` and `evaluate` save and describe their results in the same way."""

from argparse import Namespace

import numpy as np
import xarray as xr

from ductref.cases.layout import Flag
from ductref.cases.notation import FLOOR
from ductref.cases.quantities import QUANTITIES, accuracy_scale
from ductref.simulator import save

from .outcome import Document


def save_and_describe(result: xr.Dataset, options: Namespace) -> Document:
    """Save a result if that was asked, and describe its quantities."""
    if options.output:
        save(result, options.output)
    entries = []
    for name in (name for name in QUANTITIES if name in result):
        values, flags = result[name].values, result[f"{name}_flag"].values
        usable = np.isfinite(values)
        entry: Document = {
            "quantity": name,
            "points": values.size,
            "flagged": int((flags != Flag.GOOD).sum()),
            "min": np.fmin.reduce(values, axis=None),
            "max": np.fmax.reduce(values, axis=None),
        }
        if f"{name}_uncertainty" in result:
            floor = result[name].attrs.get("error_floor", FLOOR)
            reached = result[f"{name}_uncertainty"].values / accuracy_scale(name, values, floor)
            entry["accuracy_reached"] = reached[usable].max(initial=0.0)
            if (flags[~usable] == Flag.ACCURACY_NOT_MET).any():  # Time ran out for it.
                entry["accuracy_reached"] = np.nan
        entries.append(entry)
    return {"output": options.output, "quantities": entries}
