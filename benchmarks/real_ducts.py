"""The time, memory and true error of `solve` beyond the classical problems."""

from typing import Any

from fresh import Job, measure
from independent import tabulated
from tables import duration, megabytes, power, table

_ANNULUS = {"problem": "annulus", "radius_ratio": 0.5}
_FLUX = {"boundary": "flux"}
_DEVELOPING = {"flow": "developing", "accuracy": 1e-7}
_CONDUCTING = {"axial_conduction": True, "accuracy": 1e-6}
_STEEL = {"thickness": 0.2, "conductivity": 30}
_BED = {"problem": "regenerator", "accuracy": 1e-6}
CASES: dict[str, dict[str, Any]] = {
    "Annulus, inner wall held": _ANNULUS,
    "Annulus of ratio 0.001, flux on the outer wall": {
        **_ANNULUS,
        **_FLUX,
        "radius_ratio": 0.001,
        "side": "outer",
    },
    "Annulus, Biot wall and held wall": _ANNULUS | {"boundary": "biot", "biot": 4, "other": {}},
    "Plates, a flux on each wall": {"problem": "plates", **_FLUX, "other": _FLUX},
    "Plates, held at two values": {"problem": "plates", "other": {"boundary_value": -1}},
    "Film, held on both sides": {"problem": "film", "other": {}},
    "Developing pipe, Pr = 0.7": {"problem": "pipe", **_DEVELOPING, "prandtl": 0.7},
    "Developing pipe, flux, Pr = 0.01": {
        "problem": "pipe",
        **_DEVELOPING,
        **_FLUX,
        "prandtl": 0.01,
    },
    "Developing channel, Bi = 5, Pr = 1e4": {
        "problem": "channel",
        **_DEVELOPING,
        "boundary": "biot",
        "biot": 5,
        "prandtl": 1e4,
    },
    "Conducting pipe, Pe = 5": {"problem": "pipe", **_CONDUCTING, "peclet": 5},
    "Conducting channel, Pe = 0.1": {"problem": "channel", **_CONDUCTING, "peclet": 0.1},
    "Conducting pipe, Pe = 1e5, insulated entry, outlet": {
        "problem": "pipe",
        **_CONDUCTING,
        "peclet": 1e5,
        "entry": "insulated",
        "outlet": 1,
    },
    "Thick-walled pipe, flux, Pe = 100, outlet": {
        "problem": "pipe",
        **_CONDUCTING,
        **_FLUX,
        "peclet": 100,
        "outlet": 1,
        "solid": _STEEL,
    },
    "Thick-walled channel, Pe = 0.1, insulated entry, outlet": {
        "problem": "channel",
        **_CONDUCTING,
        "peclet": 0.1,
        "entry": "insulated",
        "outlet": 1,
        "solid": _STEEL,
    },
    "Bed of spheres, Bi = 1": _BED | {"solid": {"shape": "sphere", "biot": 1}},
    "Bed of cylinders, Bi = 100, 500 transfer units": {
        **_BED,
        "solid": {"shape": "cylinder", "biot": 100},
        "xi": {"start": 0, "stop": 500, "points": 51},
        "eta": {"start": 0, "stop": 1000, "points": 101},
    },
}
_TABLES = ("two_walls", "developing", "axial_conduction", "conducting_bed")
_UNSAID = ("problem", "x", "y", "xi", "eta", "axial_conduction")


def report() -> None:
    """One table of costs, and one of true errors."""
    print("### Real ducts and packings, at the default stations\n")
    costs = measure([Job(keys) for keys in CASES.values()])
    rows = [
        (title, power(c.accuracy), c.failure or duration(c.seconds), megabytes(c.peak_bytes))
        for title, c in zip(CASES, costs, strict=True)
    ]
    print(table(("Case", "Accuracy", "Time", "Peak of the process (MB)"), rows), flush=True)
    print(
        "### Their true errors\n\nThe stations are those of the independent values. Each figure is"
        " the largest over their quantities.\nAn error below what the values are good to may be"
        " theirs.\n"
    )
    entries = [entry for name in _TABLES for entry in tabulated(name)]
    costs = measure([Job(entry["case"], entry["values"]) for entry in entries])
    rows = [
        (
            _title(entry["case"]),
            cost.failure or duration(cost.seconds),
            *map(power, (cost.accuracy, cost.bound, cost.error, entry["good_to"])),
        )
        for entry, cost in zip(entries, costs, strict=True)
    ]
    print(table(("Case", "Time", "Accuracy", "Bound", "Error", "Values good to"), rows), flush=True)


def _title(keys: dict[str, Any]) -> str:
    words = [keys["problem"]]
    for key, value in keys.items():
        if isinstance(value, dict):
            words += [f"{key}.{inner} = {each}" for inner, each in value.items()]
        elif key not in _UNSAID:
            words.append(f"{key} = {value}")
    return ", ".join(words)
