"""Real ducts whose exact fields are known from the series, with the scales worked out by hand."""

import re
import shlex
from pathlib import Path

import numpy as np

from ductref.analytic import channel_series, film_series, pipe_series
from ductref.cases import Case

L = 0.00137
"""The radius, half the gap or the thickness. It is no round number, so that digits get lost."""
_SIZES = {"pipe": {"diameter": 2 * L}, "channel": {"gap": 2 * L}, "film": {"thickness": L}}
_SERIES = {"pipe": pipe_series, "channel": channel_series, "film": film_series}
_PEAK = {"pipe": 2, "channel": 1.5, "film": 1.5}


def real_case(problem, **more):
    keys = {"mean_velocity": 0.05, "diffusivity": 2e-7, "inlet_temperature": 300}
    return Case(problem=problem, physical=_SIZES[problem] | keys | {"wall_temperature": 350} | more)


def case_file(problem, **more):
    Path("case.toml").write_text(real_case(problem, **more).to_toml())
    return "case.toml"


def kelvins(problem, z, y):
    """At z metres from the inlet, and at y over L. x = z diffusivity / (u_max L^2)."""
    x = np.asarray(z) * 2e-7 / (_PEAK[problem] * 0.05 * L**2)
    theta = _SERIES[problem](x, np.minimum(np.abs(y), 1.0))["theta"]
    return 300 + 50 * theta if problem == "film" else 350 - 50 * theta


def csv(columns, name="data.csv", spec="%.17g"):
    table = np.column_stack([c.ravel() for c in np.broadcast_arrays(*columns.values())])
    np.savetxt(name, table, spec, ",", header=",".join(columns), comments="")
    return name


def advised(message):
    """Each run of flags in a message, as a shell would split it."""
    one = r"--(?:map|frame|window|block|rows|columns|quantity) (?:'[^']*'|[^\s;)]*[^\s;),.])"
    return [shlex.split(found) for found in re.findall(rf"{one}(?: {one})*", message)]
