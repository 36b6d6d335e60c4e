"""What ductref aims at, beside what was measured."""

from typing import NamedTuple

from tables import duration, table


class Target(NamedTuple):
    """One row of the last table. `met` is None for a figure that has no target."""

    what: str
    target: str
    measured: str
    met: bool | None

    @classmethod
    def seconds(cls, what: str, most: float, took: float, failure: str | None = None) -> "Target":
        """A limit on time. A run that failed misses it, however soon."""
        measured = duration(took) + (f", {failure}" if failure else "")
        return cls(what, f"{most:g} s", measured, took <= most and not failure)

    @classmethod
    def speed_up(cls, what: str, least: float | None, ratio: float | None) -> "Target":
        """A peer's time over ductref's. There is no ratio unless both reached the true error."""
        measured = f"{ratio:.3g} times" if ratio else "the true error was not reached"
        if least is None:
            return cls(what, "", measured, None)
        return cls(what, f"{least:g} times", measured, bool(ratio and ratio >= least))


def verdicts(targets: list[Target]) -> str:
    words = {True: "met", False: "MISSED", None: ""}
    rows = [(*target[:3], words[target.met]) for target in targets]
    return "### Targets\n\n" + table(("What", "Target", "Measured", "Verdict"), rows)
