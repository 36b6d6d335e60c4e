"""Numbers as they are written for people, the same in the terminal and in the report."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ductref.cases import Case

ZERO_CELSIUS = 273.15
_INLET_CONDITIONS = {
    "fixed": "theta is the inlet's on the plane x = 0",
    "danckwerts": "only the feed's heat crosses x = 0",
    "insulated": "the duct goes on upstream, insulated",
}
NORM_NAMES = {"rms": "RMS", "max": "max", "l2": "L2"}
COORDINATE_UNITS = {"z": "m", "r": "m", "t": "s"}


def error_text(error: float | None, error_kind: str, *, signed: bool = False) -> str:
    """An error, as a percentage if it is relative and of a size where that helps."""
    if error is None or math.isnan(error):
        return "NaN"
    sign = "+" if signed else ""
    if error_kind == "relative" and 1e-6 <= abs(error) < 1e300:
        return f"{float(f'{100 * error:.3g}'):{sign}g}%"
    return f"{error:{sign}.3g}"


def difference_text(error: float | None, unit: str, *, signed: bool = False) -> str:
    """An absolute error in real units."""
    return f"{error_text(error, 'absolute', signed=signed)} {unit}".removesuffix(" 1")


def norm_text(record: Mapping[str, Any], key: str, error_kind: str) -> str:
    """One of a record's errors, in real units if it has them."""
    if "unit" in record:
        return difference_text(record[f"{key}_real"], record["unit"])
    return error_text(record[key], error_kind)


def within_text(record: Mapping[str, Any]) -> str:
    """The words "within 0.01" or "within 0.5 K", for a record that has a tolerance."""
    return f"within {record.get('tolerance_real') or format(record['tolerance'], 'g')}"


def left_out_text(left_out: Mapping[str, int]) -> str:
    """The end of a verdict's reason: how many points were left out, and why."""
    return "".join(f"; {count:,} left out: {why}" for why, count in left_out.items())


def place(point: Mapping[str, float | str] | None) -> str:
    """A point's coordinates as text, such as "x = 0.1, y = 1"."""
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, '.4g')}"
        for name, value in (point or {}).items()
    )


def known_digits(value: float, uncertainty: float, least: int, most: int) -> int:
    """The significant digits that its uncertainty leaves a value, from `least` to `most`."""
    if not abs(value) < uncertainty * 10**most:
        return most
    return max(math.ceil(math.log10(max(abs(value) / uncertainty, 1))), least)


def real_place(point: Mapping[str, float]) -> str:
    """A point's real coordinates as text, such as "z = 0.3 m, r = 0.006 m"."""
    return ", ".join(f"{name} = {at:.4g} {COORDINATE_UNITS[name]}" for name, at in point.items())


def worst_place(score: Mapping[str, Any]) -> str:
    """Where a score's largest error lies: in any real coordinates, then in the notation's."""
    plain, real = place(score["worst_at"]), score.get("worst_at_real")
    return f"{real_place(real)} ({plain})" if real else plain


def intervals_text(intervals: Iterable[Sequence[float]], most: int = 4, unit: str = "") -> str:
    """Intervals of x or z, the first few of them in full."""
    written = [f"{low:.4g} to {high:.4g} {unit}".strip() for low, high in intervals]
    more = [f"and {len(written) - most} more"] if len(written) > most else []
    return ", ".join(written[:most] + more) or "nowhere"


def window_text(window: Mapping[str, Sequence[float | None]]) -> str:
    """A gate's window, or a claimed range, as inequalities."""
    parts = []
    for name, ends in window.items():
        low, high = (end if end is not None and math.isfinite(end) else None for end in ends)
        if low is not None and high is not None:
            parts.append(f"{name} = {low:g}" + (f" to {high:g}" if high > low else ""))
        elif low is not None or high is not None:
            parts.append(f"{name} >= {low:g}" if high is None else f"{name} <= {high:g}")
    return ", ".join(parts) or "all"


def limits_text(
    limits: Mapping[str, float | None], error_kind: str, real: Mapping[str, str] | None = None
) -> str:
    """A gate's limits as text, such as "1%, RMS 0.5%". Those that are `real` have their unit."""
    names = {"max_error": "", "rms_error": "RMS "}
    texts = {k: error_text(v, error_kind) for k, v in limits.items() if v} | dict(real or {})
    return ", ".join(names[key] + text for key, text in texts.items())


def conduction_text(case: Case) -> str:
    """A phrase that gives a duct's axial conduction, with its entry, its end and any wall."""
    conduction, real = case.duct.conduction, case.apparatus

    def also(ratio: float, scale: float | None, unit: str) -> str:
        return f" ({ratio * scale:.4g} {unit})" if scale else ""

    assert conduction is not None
    entry, outlet, wall = conduction.entry, conduction.outlet, conduction.wall
    along, across = (real.scales[dim].factor if real else None for dim in ("x", "y"))
    end = f"the outlet at x = {outlet:.6g}{also(outlet, along, 'm')}"
    text = f'conduction along the flow at Pe = {case.peclet:.6g}, with entry = "{entry}"'
    text += f" ({_INLET_CONDITIONS[entry]}) and {'no outlet' if outlet == math.inf else end}"
    if wall is None:
        return text
    conductivity = also(wall.conductivity, real.conductivity if real else None, "W/(m K)")
    return (
        f"a wall {wall.thickness:.6g} L thick{also(wall.thickness, across, 'm')} and "
        f"{wall.conductivity:.6g} times as conductive as the fluid{conductivity}, and {text}"
    )


def real_text(value: float | None, unit: str = "K") -> str:
    """A real temperature in degrees Celsius, or a concentration in its own unit."""
    if unit != "K":
        return f"{value:.4g} {unit}".removesuffix(" 1")
    if value is not None and value >= 0:
        return f"{value - ZERO_CELSIUS:.3f} °C"
    return "below absolute zero"


def outlet_text(outlet: Mapping[str, Any]) -> str:
    """A sentence that gives a duct's temperatures or concentrations at its outlet."""
    symbol, unit = outlet["compared"][0], outlet.get("unit", "K")
    names = (f"{symbol}_{name}" for name in ("boundary", "other_boundary"))
    *first, last = (
        f"{symbol}_bulk is {real_text(outlet[f'{symbol}_bulk'], unit)}",
        *(f"{name} {real_text(outlet[name], unit)}" for name in names if name in outlet),
    )
    return f"At the outlet, z = {outlet['z']:.6g} m, {', '.join(first)} and {last}."


def hydraulics_text(found: Mapping[str, float]) -> str:
    """Where a developing flow has its final profile, and the pressure that it loses."""
    text = f"The velocity is developed from z = {found['z_entry']:.4g} m."
    if "delta_p" in found:
        text += f" The pressure falls by {found['delta_p']:.6g} Pa up to the outlet."
    return text


def outlet_table(outlet: Mapping[str, Any]) -> list[list[str]]:
    """The outlet's comparison as a table of text: the headers, then a row for each candidate."""
    headers = ["candidate", outlet["compared"], "error", "of the change"]
    unit = outlet.get("unit", "K")
    return [headers] + [
        [
            row["candidate"],
            real_text(row["value"], unit),
            f"{row['error']:{'+z.3f' if unit == 'K' else '+z.2g'}} {unit}".removesuffix(" 1"),
            f"{row['share']:+z.2%}",
        ]
        for row in outlet["candidates"]
    ]


def to_json(document: Any, indent: int | None = None) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_json_ready(document), indent=indent, allow_nan=False)


def _json_ready(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
