"""Which panels make up the figures of a case, of a candidate and of the audit.

Each panel takes a tenth of a second, so one that repeats another or shows only noise is left out.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .. import plots
from ..plots import style
from ..plots.axes import round_ticks
from ..plots.datasets import (
    at_one_station,
    dims_of,
    drawable,
    is_exact,
    is_field,
    label_of,
    lengthwise,
    quantities,
)
from ..plots.solutions import solution_panels
from ..scoring.comparison import State
from .panels import Panel, Picture, draw

_MAIN_QUANTITIES = ("theta", "nusselt", "nusselt_mean", "other_nusselt", "axial_velocity")
_MOST_ROWS, _MOST_MAPS = 40, 12
"""The most rows of valid ranges, and the most maps, in one figure."""
_NEGLIGIBLE = 1e-8
"""An error that is rounding or the reference's own, and whose plot would show only noise."""


def of_candidate(folder: Path, name: str, case: str, scores: xr.Dataset) -> Picture | None:
    """The figure of a candidate's errors, with the profiles and the map of its first field."""
    if not (names := drawable(scores)) or _table_says_all(scores):
        return None
    panels: list[Panel] = []
    caption, exact = "", is_exact(scores)
    field = next((q for q in names if len(dims_of(scores, q)) == 2 and not exact), None)
    if field:
        in_time = len(lengthwise(scores, field)) > 1 and at_one_station(scores, field)
        error = plots.error_curve if in_time else plots.error_map
        panels += [partial(plot, scores, field) for plot in (plots.profiles, error)]
    if "residual" in scores and field:
        panels.append(partial(plots.residual_map, scores))
        caption = (
            f"The residual is {scores['residual'].attrs['long_name']}. "
            "Paper A judges a solution by it, but a small residual need not mean a small error."
        )
    if names != [field]:
        panels.append(partial(plots.error_curve, scores))
    if "eigenvalue_error" in scores and not exact:
        panels.append(partial(plots.eigenvalue_errors, scores))
    return draw(folder, name, label_of(scores), panels, caption, subheading=case)


def _table_says_all(scores: xr.Dataset) -> bool:
    """Whether it is a model with negligible errors, or a constant such as a developed Nu."""
    names = quantities(scores)
    if "model" in scores.attrs:
        return all(scores[f"{name}_max_error"] < _NEGLIGIBLE for name in names)
    return all(np.unique(scores[f"{name}_candidate"]).size == 1 for name in names)


def of_ranges(
    folder: Path,
    name: str,
    case: str,
    scores: Sequence[xr.Dataset],
    entry_lengths: Mapping[str, float],
) -> list[Picture]:
    """The figures of all candidates' valid regions, unless all are exact and valid throughout."""
    scores = [one for one in scores if drawable(one)]
    if all(is_exact(one) and _always_within(one) for one in scores):
        return []
    ducts = any(quantities(one, "valid_from") for one in scores)
    if not ducts:  # The map of a candidate that is valid throughout would be of one colour.
        scores = [one for one in scores if not _always_within(one)] or scores[:1]
    most, pictures = _MOST_ROWS if ducts else _MOST_MAPS, []
    for start in range(0, len(scores), most):
        some = scores[start : start + most]
        part = f"{name}-valid-ranges" + (f"-{start // most + 1}" if start else "")
        if not ducts:
            maps = [partial(plots.region_map, one) for one in some]
            pictures.append(draw(folder, part, case, maps))
            continue
        charted = _quantities_to_chart(some)
        rows = max(sum(q in quantities(one) for one in some) for q in charted)
        panels = [
            partial(plots.valid_ranges, some, q, entry_length=entry_lengths.get(q)) for q in charted
        ]
        pictures.append(
            draw(folder, part, case, panels, height=0.33 * rows + 0.05, labelled_y=False)
        )
    return pictures


def _always_within(scores: xr.Dataset) -> bool:
    return all((scores[f"{name}_region"] == State.WITHIN).all() for name in quantities(scores))


def _quantities_to_chart(scores: Sequence[xr.Dataset]) -> list[str]:
    """The main quantities, and one more for a candidate that gives none of them.

    A chart of one approximation repeats its error curve. It is drawn only if there is no other,
    and then for a model rather than for a gate's formula.
    """
    compared = [one for one in scores if not is_exact(one)] or scores[:1]
    given = [quantities(one) for one in sorted(compared, key=lambda one: "model" not in one.attrs)]
    main = [name for name in _MAIN_QUANTITIES if any(name in own for own in given)]
    names = dict.fromkeys(main + [own[0] for own in given if not set(own) & set(main)])
    shared = [name for name in names if sum(name in own for own in given) > 1]
    return shared or [next(name for name in names if name in given[0])]


def of_reference(folder: Path, name: str, case: str, reference: xr.Dataset) -> list[Picture]:
    """The figure of the reference's profiles, Nu and friction, or else of whatever it holds."""
    every = solution_panels(reference)
    panels = [
        panel
        for panel in every
        if panel.func is plots.solution_profiles
        or panel.keywords["quantity"].removeprefix("other_").startswith(("nusselt", "friction"))
    ]
    return [draw(folder, name, case, panels or every)] if every else []


def of_best(folder: Path, name: str, case: str, best: xr.Dataset) -> list[Picture]:
    """The figure of the best approximation, if there is a choice, and of a series' terms."""
    contested = [
        quantity
        for quantity in quantities(best, "best")
        if (quantity in _MAIN_QUANTITIES or is_field(best, quantity))
        and "\n" in best[f"{quantity}_best"].attrs["candidates"]
    ]
    tied = [q for q in contested if (best[f"{q}_best_error"] < _NEGLIGIBLE).all()]
    caption = (
        f"At every point some model gives {' and '.join(tied)} to {_NEGLIGIBLE:g}, "
        "so no best one is drawn."
    )
    panels: list[Panel] = [
        partial(plots.best_approximation, best, q) for q in contested if q not in tied
    ]
    panels += [partial(plots.series_terms, best, q) for q in quantities(best, "terms")[:1]]
    return [draw(folder, f"{name}-best", case, panels, caption if tied else "")] if panels else []


def of_audit(folder: Path, audit: Sequence[Mapping[str, Any]]) -> dict[str, Picture]:
    """By paper, a figure with a panel for each finding that is measured along a parameter."""
    pictures = {}
    for paper in sorted({finding["paper"] for finding in audit if "curve" in finding}):
        panels = [partial(_finding, f) for f in audit if f["paper"] == paper and "curve" in f]
        pictures[paper] = draw(folder, f"audit-{paper}", f"Audit of paper {paper}", panels)
    return pictures


def _finding(finding: Mapping[str, Any], *, ax: Axes) -> Axes:
    curve, x = finding["curve"], finding["curve"]["x"]
    style.titled(ax, finding["id"])
    entries: style.Entries = [
        (style.draw_line(ax, x, np.array(values, float), index), label)
        for index, (label, values) in enumerate(curve["series"].items())
    ]
    ax.set(xscale="log" if 0 < 100 * min(x) <= max(x) else "linear", xlim=(min(x), max(x)))
    ax.set(xlabel=curve["x_label"], ylabel=curve["y_label"])
    ax.grid(axis="y", color=style.PALE, linewidth=0.5)
    round_ticks(ax.xaxis)
    round_ticks(ax.yaxis)
    style.legend(ax, entries)
    return ax
