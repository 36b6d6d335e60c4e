"""Units as people write them, converted to SI. Pint is loaded only if there is work for it."""

import re
from functools import cache
from typing import Any

from .errors import InputError, brief

_NUMBER = re.compile(r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.S)
_SAFE = re.compile(r"(?:[^\W\d]|[%°/*() ]|\^-?[1-9](?![\d^])|(?<![\w^])1(?=/))+")
"""Names, products, quotients and one-digit powers. Pint would evaluate any arithmetic."""
_TYPESET = str.maketrans({"²": "2", "³": "3", "⁻": "-", "¹": "1", "·": "*", "º": "°", "℃": "°C"})
_NONE = {"", "1", "-", "--", "none", "dimensionless", "nondim"}
_TEMPERATURES = {"k": "K", "c": "degC", "f": "degF", "celsius": "degC", "kelvin": "K"}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _spelled_for_pint(unit: str, si: str) -> str:
    text = " ".join(unit.translate(_TYPESET).replace("**", "^").replace("_", " ").split())
    if si == "K":
        return _TEMPERATURES.get(re.sub(r"^(degrees?|deg|°) ?", "", text.lower()), text)
    if si.endswith("*K)"):  # As in W/mK, which is not per millikelvin.
        text = re.sub(r"^([^/]+)/([^/()]+?)[ *.-]?(K|°C|degC)$", r"\1/(\2 K)", text)
    text = re.sub(r"(?<=[^\W\d])(-?[1-9])", r"^\1 ", text).strip()
    return re.sub(r"(?<=\w)\.(?=\w)", "*", re.sub(r"^w/", "W/", text))


@cache
def conversion(unit: str, si: str) -> tuple[float, float]:
    """The factor and the offset that take a number in `unit` to `si`, which is "1" if it has none.

    >>> conversion("mm", "m"), conversion("°C", "K")
    ((0.001, 0.0), (1.0, 273.15))
    """
    if unit.strip() == si or (si == "1" and unit.strip().lower() in _NONE):
        return 1.0, 0.0
    text = _spelled_for_pint(unit, si)
    try:
        if len(text) > 60 or not _SAFE.fullmatch(text):
            raise ValueError(text)
        parsed = _registry().parse_units(text)
    except Exception:  # Pint's parser raises half a dozen unrelated kinds.
        raise InputError(f"unknown unit {brief(unit)}") from None
    try:
        zero, far = (_registry().Quantity(v, parsed).m_as(si.strip("1")) for v in (0.0, 2.0**40))
    except (TypeError, ArithmeticError):
        wanted = "a pure number" if si == "1" else si
        raise InputError(f"the unit {brief(unit)} cannot be converted to {wanted}") from None
    return float(f"{(far - zero) / 2.0**40:.14g}"), float(zero)


def to_si(given: Any, si: str) -> float:
    """A number in SI units, from such a number or from a string like "0.5 mm"."""
    if isinstance(given, str) and (found := _NUMBER.fullmatch(given)):
        factor, offset = conversion(found[2] or si, si)
        given = float(found[1]) * factor + offset
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < 1e300:
        example = f'a number in {si} or a string such as "2.5 {si}"' if si != "1" else "a number"
        raise InputError(f"must be {example}, not {brief(given)}")
    return float(given)
