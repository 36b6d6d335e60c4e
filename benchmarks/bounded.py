"""Cases that could run for minutes or fill the memory, and how cost grows with size."""

from collections.abc import Callable
from typing import Any

from fresh import MEMORY_CAP, TIME_CAP, Job, measure
from tables import duration, megabytes, power, table


def _span(stop: float, points: int) -> dict[str, float]:
    return {"start": 0, "stop": stop, "points": points}


def _pipe(**keys: Any) -> dict[str, Any]:
    return {"problem": "pipe", **keys}


def _bed(length: float, **keys: Any) -> dict[str, Any]:
    return {"problem": "regenerator", "xi": _span(length, 51), "eta": _span(length, 101), **keys}


def _cycle(length: float) -> dict[str, Any]:
    return {"problem": "regenerator", "period": length, "xi": _span(length, 11)}


def _steps(count: int) -> dict[str, Any]:
    return _pipe(boundary_value=f"mod(floor({count / 10} * x), 2)")


def _stations(count: int, marcher: str) -> dict[str, Any]:
    return _pipe(x={"start": 1e-6, "stop": 1, "points": count}, y=_span(1, 100), marcher=marcher)


_VISCOSITIES = [[0, 0.35], [0.25, 0.44], [0.5, 0.56], [0.75, 0.73], [1, 1.0]]
_SLOW = {
    "A wall at sin(1000 x), up to x = 10": _pipe(boundary_value="sin(1000 * x)"),
    "A bed with xi = eta = 7,500": _bed(7500),
    "A diffusivity exp(-5 theta), which changes 150-fold": _pipe(diffusivity="exp(-5 * theta)"),
    "A smooth table of the viscosity": _pipe(
        viscosity={"table": _VISCOSITIES, "interpolation": "smooth"}
    ),
    "A cycle with length and period 5,000": _cycle(5000),
    "A wall with 4,000 steps": _steps(4000),
    "A diffusivity exp(5 theta) under a flux": _pipe(boundary="flux", diffusivity="exp(5 * theta)"),
}
_GROWING: dict[str, tuple[Callable[[Any], dict[str, Any]], int]] = {
    "steps of the wall's theta": (_steps, 10),
    "radians of an oscillating wall": (lambda n: _pipe(boundary_value=f"sin({n / 10} * x)"), 50),
    "stations, by 100 across, `ivp`": (lambda n: _stations(n, "ivp"), 1000),
    "stations, by 100 across, `modal`": (lambda n: _stations(n, "modal"), 1000),
    "transfer units of a bed": (_bed, 750),
    "transfer units of a cycle": (_cycle, 100),
}


def slow_cases() -> None:
    print(f"### Slow cases\n\nEach may take {MEMORY_CAP / 1e9:g} GB and {TIME_CAP} s.\n")
    costs = dict(zip(_SLOW, measure([Job(keys) for keys in _SLOW.values()]), strict=True))
    rows = [
        (title, duration(c.seconds), megabytes(c.peak_bytes), power(c.bound), c.failure or "good")
        for title, c in costs.items()
    ]
    print(table(("Case", "Time", "Peak (MB)", "Largest bound", "Outcome"), rows), flush=True)


def growth() -> None:
    print("### Ten times the size\n")
    jobs = [Job(keys(size * times)) for keys, size in _GROWING.values() for times in (1, 10)]
    costs, rows = measure(jobs), []
    for (noun, (_, size)), *pair in zip(_GROWING.items(), costs[::2], costs[1::2], strict=True):
        title, (small, large) = f"From {size:,} to {10 * size:,} {noun}", pair
        ratio, failure = large.seconds / small.seconds, small.failure or large.failure
        times = " to ".join(duration(cost.seconds) for cost in pair)
        peaks = " to ".join(megabytes(cost.peak_bytes) or "?" for cost in pair)
        rows.append((title, times, failure or f"{ratio:.1f}", peaks))
    print(table(("Growth", "Time", "Ratio", "Peak (MB)"), rows), flush=True)
