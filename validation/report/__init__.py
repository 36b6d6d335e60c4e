"""The report of a validation run, drawn from its stored files."""

import re
from contextlib import suppress
from functools import partial
from html import unescape
from pathlib import Path

from ductref.simulator.storage import prepare, replacing

from ..common.workers import Progress, run_all, silent
from .index import load_summary

PAGE = "report.html"
_FIGURE = re.compile(r'<span class="file">figures/([^/\\<]+)\.png, \.svg</span>')
_TABLES = ("cases", "gates", "scores", "valid-ranges", "audit")


def remove_report(folder: Path, *, with_figures: bool) -> None:
    """Remove a folder's page and tables, and perhaps the figures that the page names."""
    page = prepare(folder / PAGE)
    files = [folder / "tables" / f"{name}.csv" for name in _TABLES]
    if with_figures and page.exists():
        with suppress(OSError):
            names = map(unescape, _FIGURE.findall(page.read_text("utf-8", "replace")))
            files += [folder / "figures" / f"{n}.{kind}" for n in names for kind in ("png", "svg")]
    for file in filter(Path.is_file, [page, *files]):
        prepare(file)  # This refuses a folder that cannot be written.
        file.unlink()


def write_report(folder: Path, progress: Progress = silent, workers: int = 1) -> Path:
    """Write `report.html`, figures/ and tables/ in a folder that `validate` filled."""
    # Matplotlib takes half a second to load, which commands that draw nothing should not pay.
    from .content import case_section, maps_section, sweeps_section
    from .figures import of_audit
    from .page import render
    from .spreadsheets import write_tables

    summary, page = load_summary(folder), folder / PAGE
    prepare(page)
    progress("drawing the report")
    jobs = [partial(case_section, folder.absolute(), case) for case in summary["cases"]]
    jobs += [partial(maps_section, folder.absolute(), maps) for maps in summary.get("maps", [])]
    if "sweeps" in summary:
        jobs.append(partial(sweeps_section, folder.absolute(), summary["sweeps"]))
    costs = [partial(maps_section, folder.absolute(), m) for m in summary.get("assumptions", [])]
    drawn = run_all([*jobs, *costs], workers, progress, "drawing section")
    sections, assumptions = drawn[: len(jobs)], drawn[len(jobs) :]
    curves = of_audit(folder, summary.get("audit", []))
    html = render(summary, sections, assumptions, curves, write_tables(folder, summary, sections))
    with replacing(page) as draft:
        draft.write_text(html, encoding="utf-8", errors="replace")
    return page
