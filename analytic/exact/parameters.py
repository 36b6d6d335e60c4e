"""The parameters that the exact series share, checked."""

import math
from typing import Annotated, get_args

from pydantic import Field

from ductref.cases import InputError
from ductref.cases.base.errors import unknown
from ductref.cases.notation import Boundary

from ..arguments import number, whole_number
from .modes import MOST_MODES
from .section import Section, film

Terms = Annotated[int, Field(ge=1, le=MOST_MODES)]


def mode_count(count: int, terms: int | None) -> int:
    """How many modes to give when `count` are asked of a sum of `terms`."""
    count = whole_number("count", count)
    capped = int(min(count, terms or count))
    if capped > MOST_MODES:
        raise InputError(f"at most {MOST_MODES} modes can be found, not {capped}")
    return capped


def modal_biot(boundary: str, biot: float) -> float:
    """The Biot number of the modes: inf for a fixed value, and 0 for a fixed flux."""
    if boundary not in get_args(Boundary):
        raise InputError(unknown("boundary", boundary, get_args(Boundary)))
    biot = number("biot", biot, 1e-6, math.inf)
    if boundary != "biot" and biot != math.inf:
        raise InputError(f'biot needs boundary = "biot", but the boundary is "{boundary}"')
    return 0.0 if boundary == "flux" else biot


def film_section(curvature: float) -> Section:
    """The film's cross-section, for a curvature from 0 to 1."""
    return film(number("curvature", curvature, 0.0, 1.0))
