"""Units as people write them, converted to SI. A unit is understood whole, or refused.

Pint knows so many names that a misreading often parses: it takes the `deg` of `J/(kg deg K)` for an
angle, and the `k` of `w/m-k` for Boltzmann's constant. So a spelling counts only if every name in
it is a unit with a dimension, and the whole has the dimension that is wanted. Pint is loaded only
if there is work for it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from ..base.errors import InputError, brief
from ..base.memory import blame_memory

_NUMBER = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.S)
_SAFE = re.compile(r"(?:[^\W\d]|[%/*() ]|\^-?[1-9](?![\d^])|(?<![\w^])1(?= ?/))+")
"""Names, products, quotients and one-digit powers. Pint would evaluate any arithmetic."""
_LONGEST = 80
_NAME = re.compile(r"[^\W\d]+")
_TYPESET = str.maketrans(
    {"¹": "1", "²": "2", "³": "3", "⁴": "4", "⁻": "-", "\u2212": "-", "·": "*", "⋅": "*"}
    | {"º": "°", "˚": "°", "℃": "°C", "℉": "°F", "\u212a": "K", "\u03bc": "\xb5"}
)
_NONE = {"", "1", "-", "--", "none", "dimensionless", "nondim"}
_DEGREES = re.compile(
    r"(?i)(?:(?:(?<!delta_)deg(?:ree)?s?\.?|°)[ _]?(?=[ckfr])|\bo(?=[cf]\b)|\b(?=\w{6}))"
    r"(celsius|centigrade|kelvins?|fahrenheit|rankine|[ckfr])(?![^\W\d])"
)
_SCALES = {"c": "degC", "f": "degF", "k": "K", "r": "degR"}
_SINCE = re.compile(r"(?i)(\w+) since \d.*")
_FRACTIONS = {
    r"(?:wt|mass)\.?[ -]?%|% ?(?:wt|w/w)": "mass_percent",
    r"vol\.?[ -]?%|% ?(?:vol|v/v)": "volume_percent",
    r"mole?[ -]?%|% ?mol": "mole_percent",
}
_FLOW_RATES = {
    **{f"lp{time[0]}": f"L/{time}" for time in ("s", "min", "h", "day")},
    **{f"gp{time[0]}": f"gallon/{time}" for time in ("s", "min", "h", "day")},
    **{f"cf{time[0]}": f"ft^3/{time}" for time in ("s", "min", "h")},
    **{"ccm": "cm^3/min", "mlpm": "mL/min", "cmh": "m^3/h", "usgpm": "gallon/min"},
}
"""The trade's short names, which Pint lacks or misreads: its cfm is a centifermi."""
_DEFINITIONS = (
    "mass_percent = [mass_fraction]",
    "volume_percent = [volume_fraction]",
    "mole_percent = [mole_fraction]",
    "ppmv = 1e-4 * volume_percent",
    "ppmw = 1e-4 * mass_percent",
    "ppb = 1e-9",
    "lbm = pound",
)
"""Fractions of different kinds get dimensions of their own, so that they never convert."""
_PURE = {"percent", "permille", "ppm", "ppb"}
_ANY_CASE = {
    symbol.lower(): symbol
    for group in (
        "m km cm mm um nm in ft s ms us min h hr kg g mg lb lbm mol kmol mmol L mL uL cc gal",
        "K W kW J kJ Pa kPa cP cSt Btu cal kcal",
    )
    for symbol in group.split()
} | {
    "c": "degC",
    "f": "degF",
    "ns": "N*s",
    "pas": "Pa*s",
    "mpas": "mPa*s",
    "mpa": "mPa",
    "\u03bcm": "um",
}
"""Symbols that have one sensible reading in any letter case. mW and MW do not."""
_CONCENTRATIONS = ("mol/m^3", "kg/m^3", "mol/kg", "1/m^3", "Pa", "1", *_FRACTIONS.values())


class Stated(float):
    """A number that remembers the unit that it was stated in."""

    unit: str = ""

    @classmethod
    def of(cls, value: float, unit: str) -> "Stated":
        """The number `value`, stated in `unit`."""
        stated = cls(value)
        stated.unit = unit
        return stated

    @property
    def written(self) -> float | str:
        """The number and its unit, as a case file holds them."""
        return f"{float(self)!r} {self.unit}" if self.unit else float(self)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _tidied(unit: str) -> str:
    """The unit in Pint's syntax, with one name for each temperature scale."""
    text = " ".join(unit.translate(_TYPESET).split())
    text = _DEGREES.sub(lambda found: " " + _SCALES[found[1][0].lower()], text)
    for spelling, name in _FRACTIONS.items():
        text = re.sub(f"(?i)^(?:{spelling})$", name, text)
    text = re.sub(r" ?(?:\*\*|\^) ?(?:[({](-?\d)[)}]|(-?\d))", r"^\1\2", text)
    text = re.sub(r"(?<=[^\W\d])(-?[1-9])", r"^\1", text)
    text = re.sub(r"(?<=[\w)]) ?[-.] ?(?=[^\W\d])|(?<=\d)(?=[^\W\d])", " ", text)
    return re.sub(r"(?i) per ", "/", text).strip()


def _spellings(unit: str, si: str) -> Iterator[str]:
    """What a unit may stand for, the most literal reading first."""
    text = _tidied(unit)
    if si == "s" and (found := _SINCE.fullmatch(unit.strip())):
        text = found[1]
    if si == "m^3/s":
        text = _FLOW_RATES.get(text.lower().replace(" ", ""), text)
    for written in (text, text.replace("_", " ")):
        forms = [written]
        if found := re.fullmatch(r"([^/]+)/ ?\(?([^/()]+)\)?", written):
            # Engineers put all that follows the stroke under it. W/mK is not per millikelvin.
            forms += [f"{found[1]}/({found[2]})"]
            if found[2][-1] in "kKCs":
                forms.append(f"{found[1]}/({found[2][:-1]} {found[2][-1]})")
        yield from forms
        yield from (_NAME.sub(lambda name: _any_case(name[0]), form) for form in forms)


def _any_case(name: str) -> str:
    lower = name.lower()
    return _ANY_CASE.get(lower, lower if len(name) > 3 and "deg" not in name else name)


def _parsed(text: str) -> Any:
    """Pint's unit, or None if the text is none."""
    if len(text) > _LONGEST or not _SAFE.fullmatch(text):
        return None
    try:
        return _registry().parse_units(text)
    except Exception as error:  # Pint's parser raises half a dozen unrelated kinds.
        blame_memory(error)
        return None


def _understood(unit: str) -> Any:
    """Pint's unit for the first spelling that it knows, or None."""
    return next((found for found in map(_parsed, _spellings(unit, "")) if found is not None), None)


def _flaw(parsed: Any, unit: str, si: str) -> str | None:
    """Why a unit of the right dimension would still be misread."""
    registry = _registry()
    for name, _ in registry.Quantity(1, parsed).unit_items():
        if not registry.get_dimensionality(name) and (name not in _PURE or parsed.dimensionality):
            return f"its {name!r} is an angle or a bare number"
        if name == "ton" or (name.startswith("mega") and unit.isupper()):
            return "a ton has three sizes" if name == "ton" else "its M may be milli or mega"
        if si == "K" and name.startswith("delta_"):
            return "it is a difference of temperatures, not a temperature"
    return None


@cache
def conversion(unit: str, si: str) -> tuple[float, float]:
    """The factor and the offset that take a number in `unit` to `si`, which is "1" if it has none.

    >>> conversion("mm", "m"), conversion("°C", "K")
    ((0.001, 0.0), (1.0, 273.15))
    """
    if unit.strip() == si or (si == "1" and unit.strip().lower() in _NONE):
        return 1.0, 0.0
    target = _understood("dimensionless" if si == "1" else si)
    known, why = unit.strip() in _NONE, None
    for parsed in map(_parsed, _spellings(unit[: 2 * _LONGEST], si)):
        known |= parsed is not None
        if parsed is None or target is None or parsed.dimensionality != target.dimensionality:
            continue
        if flaw := _flaw(parsed, unit, si) or _other_basis(unit, si):
            why = why or flaw
            continue
        with suppress(TypeError, ArithmeticError):
            zero, far = (_registry().Quantity(v, parsed).m_as(target) for v in (0.0, 2.0**40))
            return float(f"{(far - zero) / 2.0**40:.14g}"), float(zero)
    if not known:
        raise InputError(f"unknown unit {brief(unit)}")
    wanted = "a pure number" if si == "1" else si
    raise InputError(
        f"the unit {brief(unit)} cannot be converted to {wanted}" + (f": {why}" if why else "")
    )


def _other_basis(unit: str, si: str) -> str | None:
    """kg/kg and mol/mol are both pure numbers, and yet one does not give the other."""
    tops = [_parsed(_tidied(text).partition("/")[0]) for text in (unit, si) if "/" in text]
    whole = _understood(si)
    if len(tops) < 2 or None in tops or whole is None or not whole.dimensionless:
        return None
    return None if tops[0].is_compatible_with(tops[1]) else "it is a fraction of another kind"


def converts(unit: str, si: str) -> bool:
    """Whether `conversion` takes the one to the other."""
    with suppress(InputError):
        return bool(conversion(unit, si))
    return False


def number_and_unit(given: Any) -> tuple[Any, str]:
    """The parts of "0.5 mm", or of a Pint quantity. Anything else is its own number."""
    if isinstance(given, str) and (found := _NUMBER.fullmatch(given.replace("\u2212", "-"))):
        return float(found[1]), found[2].strip()
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return given.magnitude, f"{given.units:D}"
    return given, ""


def to_si(given: Any, si: str) -> float:
    """A number in SI units, from such a number or from a string like "0.5 mm"."""
    number, unit = number_and_unit(given)
    if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) < 1e300:
        example = f'a number in {si} or a string such as "2.5 {si}"' if si != "1" else "a number"
        raise InputError(f"must be {example}, not {brief(given)}")
    factor, offset = conversion(unit or si, si)
    return float(number * factor + offset)


def magnitude(given: Any, si: str) -> Any:
    """A Pint quantity's numbers in `si`, since NumPy would drop the unit; or else `given`."""
    if not (hasattr(given, "magnitude") and hasattr(given, "units")):
        return given
    factor, offset = conversion(f"{given.units:D}", si)
    return given.magnitude * factor + offset


def check_concentration(unit: str) -> None:
    """Refuse a unit that is no concentration, fraction or partial pressure."""
    if _understood(unit) is None:
        raise InputError(f"unknown unit {brief(unit)}")
    if not any(converts(unit, kind) for kind in _CONCENTRATIONS):
        raise InputError(f"{brief(unit)} is no unit of concentration, such as mol/m3, mg/L or ppm")
