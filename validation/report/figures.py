"""Which panels make up the figures of a case and of a candidate.

The figures of the audit: claims that are measured along a parameter.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ductref.cases.quantities import QUANTITIES

from .. import plots
from ..plots import style
from ..plots.curves import reference_curves, reference_profiles
from ..plots.datasets import at_one_station, drawable, is_exact, is_field, label_of, quantities
from ..scoring.comparison import State
from .content import Record
from .panels import Panel, Picture, draw

_MAIN_QUANTITIES = ("theta", "nusselt", "nusselt_mean", "other_nusselt", "axial_velocity")
_DRAWN_TOGETHER = (("nusselt", "other_nusselt"), ("friction", "friction_apparent"))
_MOST_ROWS = 40
_MOST_MAPS = 12
"""The most rows of valid ranges, and the most maps, in one figure."""
_NEGLIGIBLE = 1e-8
"""An error that is rounding or the reference's own, and whose map would show only noise."""


def of_candidate(folder: Path, name: str, case: str, scores: xr.Dataset) -> Picture | None:
    """The figure of a candidate's values and errors: errors alone if exact, None for a scalar."""
    if not drawable(scores):
        return None
    fields = [quantity for quantity in quantities(scores) if is_field(quantity)]
    panels: list[Panel] = []
    caption = ""
    errors = [float(scores[f"{quantity}_max_error"]) for quantity in quantities(scores)]
    if is_exact(scores) or ("model" in scores.attrs and all(e < _NEGLIGIBLE for e in errors)):
        panels.append(partial(plots.error_curve, scores))
    else:
        for field in fields:
            in_time = "eta" in QUANTITIES[field].dims and at_one_station(scores, field)
            error = plots.error_curve if in_time else plots.error_map
            panels += [partial(plot, scores, field) for plot in (plots.profiles, error)]
        if "residual" in scores:
            panels.append(partial(plots.residual_map, scores))
            caption = (
                f"The residual is {scores['residual'].attrs['long_name']}. "
                "Paper A judges a solution by it, but a small residual need not mean a small error."
            )
        if len(fields) < len(drawable(scores)):
            panels += [partial(plots.curve, scores), partial(plots.error_curve, scores)]
        if "eigenvalue_error" in scores:
            panels.append(partial(plots.eigenvalue_errors, scores))
    return draw(folder, name, f"{label_of(scores)} · {case}", panels, caption)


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
    most, pictures = _MOST_ROWS if ducts else _MOST_MAPS, []
    for start in range(0, len(scores), most):
        some = scores[start : start + most]
        part = f"{name}-valid-ranges" + (f"-{start // most + 1}" if start else "")
        if not ducts:
            maps = [partial(plots.region_map, one) for one in some]
            pictures.append(draw(folder, part, case, maps))
            continue
        charted = _quantities_to_chart(some)[: 1 if all(map(is_exact, some)) else None]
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


def of_cycle(folder: Path, name: str, case: str, reference: xr.Dataset) -> list[Picture]:
    """The figure of the reference temperatures in a regenerator's cycle, which no model gives."""
    panels = _profiles_of(reference)
    return [draw(folder, f"{name}-cycle", case, panels)] if panels else []


def of_reference(folder: Path, name: str, case: str, reference: xr.Dataset) -> list[Picture]:
    """The figure of the reference, for when no candidate's figure shows it."""
    panels = _profiles_of(reference)
    for group in _DRAWN_TOGETHER:
        if names := [q for q in group if q in reference and (reference[q] > 0).any()]:
            panels.append(partial(reference_curves, reference, names))
    if not panels:  # The case's `quantities` leave out the usual ones.
        curves = [q for q in QUANTITIES if q in reference and QUANTITIES[q].dims]
        panels = [partial(reference_curves, reference, [q]) for q in curves]
    return [draw(folder, f"{name}-reference", case, panels)] if panels else []


def _profiles_of(reference: xr.Dataset) -> list[Panel]:
    fields = [field for field in QUANTITIES if field in reference and is_field(field)]
    return [partial(reference_profiles, reference, field) for field in fields]


def _quantities_to_chart(scores: Sequence[xr.Dataset]) -> list[str]:
    """The main quantities, and one more for a candidate that gives none of them."""
    given = [quantities(one) for one in scores]
    main = [name for name in _MAIN_QUANTITIES if any(name in own for own in given)]
    return list(dict.fromkeys(main + [own[0] for own in given if not set(own) & set(main)]))


def of_best(folder: Path, name: str, case: str, best: xr.Dataset) -> list[Picture]:
    """The figure of the best approximation, if there is a choice, and of a series' terms."""
    contested = [
        quantity
        for quantity in quantities(best, "best")
        if (quantity in _MAIN_QUANTITIES or is_field(quantity))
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
    panels += [partial(plots.series_terms, best, q) for q in quantities(best, "terms")]
    return [draw(folder, f"{name}-best", case, panels, caption if tied else "")] if panels else []


def audit_pictures(folder: Path, audit: Sequence[Record]) -> dict[str, Picture]:
    """By paper, one panel for each finding that has a `curve`."""
    pictures = {}
    for paper in sorted({finding["paper"] for finding in audit if "curve" in finding}):
        panels = [partial(_curve, f) for f in audit if f["paper"] == paper and "curve" in f]
        pictures[paper] = draw(folder, f"audit-{paper}", f"Audit of paper {paper}", panels)
    return pictures


def _curve(finding: Record, *, ax: Axes) -> Axes:
    curve, x = finding["curve"], finding["curve"]["x"]
    style.titled(ax, finding["id"])
    entries: list[tuple[Artist, str]] = []
    for index, (label, values) in enumerate(curve["series"].items()):
        (line,) = ax.plot(x, values, color=style.COLOURS[index % 7], linewidth=1.2)
        line.set(linestyle=style.DASHES[index % 6])
        entries.append((line, label))
    ax.set(xscale="log" if 0 < 100 * min(x) <= max(x) else "linear", xlim=(min(x), max(x)))
    ax.set(xlabel=curve["x_label"], ylabel=curve["y_label"])
    ax.grid(axis="y", color=style.PALE, linewidth=0.5)
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis)
    style.legend(ax, entries)
    return ax
