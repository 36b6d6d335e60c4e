"""Choosing among the times in a file."""

import math
from collections.abc import Sequence

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.dimensional.units import to_si

_MOST_LISTED = 12


def pick_times(times: Sequence[float | None], wanted: str | float) -> tuple[list[int], list[str]]:
    """The indices that `--time` names, and a note on them. A file without times has [None]."""
    word, count = str(wanted).strip().lower(), len(times)
    known = [time for time in times if time is not None]
    if word == "all":
        return list(range(count)), [f"joined all {count} times; --time chooses one"] * (count > 1)
    if word in ("first", "last"):
        index = int((np.argmin if word == "first" else np.argmax)(known or [0]))
    elif not known:
        raise InputError("it holds one time only, so leave --time out")
    else:
        try:
            time = to_si(wanted, "s")
        except InputError:
            time = math.nan
        index = int(np.argmin(np.abs(np.array(known) - time)))
        if not math.isclose(known[index], time, rel_tol=1e-5):
            shown = [f"{own:.7g}" for own in known]
            shown = shown if count <= _MOST_LISTED else [*shown[:6], "...", *shown[-5:]]
            raise InputError(
                f"there is no time {brief(word)}; --time takes first, last, all or one of "
                + ", ".join(shown)
            )
    if count == 1:
        return [0], []
    return [index], [f"took the time {known[index]:g}, number {index + 1} of {count}"]
