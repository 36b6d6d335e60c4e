"""The time and memory of `solve` beyond the classical problems, at the default stations."""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from time import perf_counter
from typing import Any

from ductref.cases import Case
from ductref.simulator import solve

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
_RUNS = 3


def costs() -> Iterator[tuple[str, float, float, float]]:
    """Each case's title, accuracy, seconds and peak bytes. Every run is in a new process."""
    for title in CASES:
        command = [sys.executable, __file__, title]
        runs = [json.loads(subprocess.check_output(command)) for _ in range(_RUNS)]
        yield title, *min(runs)


def _measure(title: str) -> tuple[float, float, float]:
    solve(Case(problem="pipe", x=[1]))  # This loads the libraries, and caches nothing of use.
    start = perf_counter()
    found = solve(Case(**CASES[title]))
    seconds = perf_counter() - start
    if not found.accuracy_met:
        sys.exit(f"{title}: {found.shortfall}")
    unit = 1 if sys.platform == "darwin" else 1024
    return found.accuracy, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1])))
