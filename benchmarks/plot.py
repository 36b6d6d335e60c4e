"""True error against time, one panel for each task."""

import math
from pathlib import Path

from ladder import Ladder
from matplotlib.figure import Figure
from race import FIPY, GALERKIN, IVP, MODAL, PLAIN, PYPDE, SCRIPT, STRETCHED, TALBOT
from tasks import TARGET, Task
from trial import Trial

# Okabe and Ito's colours, and a marker each so that colour is never the only cue.
_STYLES = {
    IVP: ("#0072B2", "o"),
    MODAL: ("#56B4E9", "s"),
    PLAIN: ("#F0E442", "h"),
    SCRIPT: ("#D55E00", "^"),
    STRETCHED: ("#E69F00", "v"),
    GALERKIN: ("#000000", "*"),
    TALBOT: ("#777777", "X"),
    PYPDE: ("#009E73", "D"),
    FIPY: ("#CC79A7", "P"),
}


def draw(results: list[tuple[Task, dict[str, Ladder]]], path: Path) -> None:
    columns = min(len(results), 2)
    rows = math.ceil(len(results) / columns)
    figure = Figure(figsize=(1.5 + 4.5 * columns, 0.7 + 3.6 * rows), layout="constrained")
    legend = {}
    for number, (task, ladders) in enumerate(results, 1):
        axes = figure.add_subplot(rows, columns, number)
        for name, ladder in ladders.items():
            colour, marker = _STYLES[name]
            front = _front(ladder)
            times, errors = [t.seconds for t in front], [t.error for t in front]
            (legend[name],) = axes.loglog(times, errors, color=colour, marker=marker, markersize=5)
            chosen = (ladder.chosen.seconds, ladder.chosen.error)
            axes.plot(*chosen, color=colour, marker=marker, markersize=5)
            (ring,) = axes.plot(*chosen, "ko", markersize=12, markerfacecolor="none")
        target = axes.axhline(TARGET, color="0.4", linestyle="--", linewidth=1)
        kind = "relative" if task.relative else "absolute"
        axes.set(title=task.title, xlabel="time (s)", ylabel=f"largest true error ({kind})")
        axes.margins(0.07)
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, 1e-3), max(right, 1e-2))  # So that two ticks have labels.
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(color="0.9")
    legend |= {"in the table": ring, "target": target}
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=2 * columns)
    figure.savefig(path, dpi=110)


def _front(ladder: Ladder) -> list[Trial]:
    """The trials that no faster one matches in accuracy."""
    front: list[Trial] = []
    for trial in sorted(ladder.trials, key=lambda trial: trial.seconds):
        if not front or trial.error < front[-1].error:
            front.append(trial)
    return front
