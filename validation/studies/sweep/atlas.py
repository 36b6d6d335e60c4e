"""The three small sweeps of the report: papers B, D and E, each over its parameter."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ductref.cases import Case

from ...scoring.scores import TOLERANCES
from .running import sweep

_ACCURACY = 1e-5


class _Sweep(NamedTuple):
    model: str
    quantity: str
    over: str
    keys: dict[str, Any]


_DUCT = {"x": {"start": 1e-4, "stop": 10, "points": 21}, "y": [0.0, 0.5, 1.0]}
_BED = {"xi": {"start": 0, "stop": 5, "points": 26}, "eta": {"start": 0, "stop": 30, "points": 121}}
_SWEEPS = {
    "sweep.biot.nc": _Sweep(
        "channel-one-term", "theta", "biot=1e-3:1e3:13:log", {"problem": "channel", **_DUCT}
    ),
    "sweep.capacity_ratio.nc": _Sweep(
        "regenerator-no-residence",
        "fluid",
        "capacity_ratio=1e-4:1:13:log",
        {"problem": "regenerator", **_BED},
    ),
    "sweep.curvature.nc": _Sweep(
        "film-integral", "nusselt_mean", "curvature=0:1:11", {"problem": "film", **_DUCT}
    ),
}


ATLAS = {
    "files": list(_SWEEPS),
    "text": [
        "Paper B's one-term solution over the Biot number, paper D without residence time over "
        "the capacity ratio, and paper E's integral method over the film's curvature.",
        f"Each row is one case, solved to {_ACCURACY:g}. The bed runs to xi = 5.",
    ],
}
"""What a run's summary says of the sweeps."""


def atlas_jobs(folder: Path) -> list[Callable[[], None]]:
    """Jobs that each write one sweep into the folder."""
    return [partial(_write, folder.absolute(), file) for file in _SWEEPS]


def _write(folder: Path, file: str) -> None:
    model, quantity, over, keys = _SWEEPS[file]
    sweep(
        Case(accuracy=_ACCURACY, **keys),
        over,
        folder / file,
        model=model,
        quantity=quantity,
        tolerance=TOLERANCES,
        workers=1,
        progress=False,
    ).close()
