"""The boundary-layer equations of a duct's entrance, refined to the accuracy asked."""

import math
from collections.abc import Mapping
from functools import partial

from ductref.cases import Case
from ductref.cases.notation import Array

from ...numerics.refinement import Resolution, refine
from .flow import developing_flow
from .solution import DevelopingSolution

_FLOW_MARGIN = 100.0
"""The flow is solved as for an accuracy this many times finer. The entry length magnifies its error
some 30 times, and so does the flux at a small Pr, which decays far while the flow develops."""
_FINEST_ACCURACY = 1e-10
"""Refinement aims no finer than this, where rounding is most of the bound."""


def solve(case: Case, points: Mapping[str, Array]) -> DevelopingSolution:
    """The solution from the inlet to the last of the points, refined until it is accurate."""
    decade = 10.0 ** math.floor(math.log10(case.accuracy))
    flow = developing_flow(case.geometry, Resolution.first(decade / _FLOW_MARGIN))
    attempt = partial(DevelopingSolution, case, flow, float(points["x"].max()))
    return refine(attempt, DevelopingSolution.probes, max(case.accuracy, _FINEST_ACCURACY))
