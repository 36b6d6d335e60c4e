"""Time ductref and its peers at equal true error. Prints Markdown and draws benchmark.png."""

import argparse
import os
from pathlib import Path

# Every solver gets one thread, which has to be settled before NumPy is imported.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")})

import costs
import real_ducts
from ladder import CAP
from plot import draw
from race import missing, race
from tables import duration, machine, ratios, table
from tasks import TARGET, TASKS, Task

_REAL_DUCTS = "real-ducts"


def compare(tasks: list[Task], folder: Path) -> None:
    print(
        f"The target is a true error of {TARGET:.0e}. Peers refine until they meet it or a solution"
        f" takes over {CAP / 2:g} s.\nTheir search for settings and their compilation are not"
        " timed. py-pde and FiPy run the ducts only.\n"
    )
    for peer in missing():
        print(f"{peer} is not installed, and is left out.\n")
    results = []
    for task in tasks:
        ladders = race(task)
        results.append((task, ladders))
        print(f"### {task.title}\n\n{ratios(task, ladders)}", flush=True)
    draw(results, folder / "benchmark.png")


def other_costs() -> None:
    print(f"### Other costs\n\n`ductref --help` takes {duration(costs.help_seconds())}.\n")
    rows = [
        (
            marcher,
            f"{points // costs.ACROSS:,} by {costs.ACROSS}",
            duration(time),
            f"{peak / 1e6:.1f}",
        )
        for marcher in ("ivp", "modal")
        for points, time, peak in costs.output_costs(marcher)
    ]
    print(table(("Marcher", "Points in x and y", "Time", "Peak allocation (MB)"), rows), flush=True)


def beyond_the_classical() -> None:
    print("### Real ducts and packings\n")
    rows = [
        (title, f"{accuracy:.0e}", duration(time), f"{peak / 1e6:.0f}")
        for title, accuracy, time, peak in real_ducts.costs()
    ]
    print(table(("Case", "Accuracy", "Time", "Peak of the process (MB)"), rows), flush=True)


def sweeps() -> None:
    print(f"### Sweeps\n\n`ductref {' '.join(costs.SWEEP)} -o FILE --workers N`\n")
    times = {workers: costs.sweep_seconds(workers) for workers in (1, 2)}
    rows = [(str(n), duration(time), f"{times[1] / time:.2f}") for n, time in times.items()]
    print(table(("Workers", "Time", "Speed-up"), rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default="results", metavar="DIR", help="default: results"
    )
    parser.add_argument(
        "--task",
        action="append",
        choices=[*(task.name for task in TASKS), _REAL_DUCTS],
        help="run only this comparison; may be repeated",
    )
    parser.add_argument("--sweeps", action="store_true", help="also time a sweep of 1,000 cases")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    print(machine())
    if tasks := [t for t in TASKS if not options.task or t.name in options.task]:
        compare(tasks, options.output)
    if not options.task or _REAL_DUCTS in options.task:
        beyond_the_classical()
    if not options.task:
        other_costs()
    if options.sweeps:
        sweeps()


if __name__ == "__main__":
    main()
