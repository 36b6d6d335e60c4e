"""Profiles that were typed in the wrong units.

A case's own functions are dimensionless, and those of `[physical]` are in SI units.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from .base.errors import InputError
from .boundaries import OTHER_VALUE
from .dimensional.apparatus import Scale
from .functions.coefficient import Coefficient, structure
from .functions.formula import Formula
from .notation import Array
from .problems.problem import Problem

_LARGE_THETA = 10
"""theta runs from 0 to 1, so a profile beyond this is more likely in degrees."""
_LARGE_FLUX = 100
"""The same for a multiple of `wall_flux`, which a pulse may well raise tenfold."""
_SAMPLES = 257
_LEVEL = 1e-4
"""A profile that changes by less than this share of its scale is as good as level."""
_OVERLONG = {"x": 5.0, "y": 1.5}
"""A table that reaches this many times as far as the duct does is more likely not in metres."""
_IMPOSING = ("inlet", "boundary_value", OTHER_VALUE)
"""The functions that impose a temperature or a flux, and so have a real form."""


def _real_key(key: str, posed: Problem) -> str | None:
    """The key of `[physical]` from which this function follows, if it was not typed itself."""
    own = posed.as_typed(key)
    return own if own != key else None


def _kind(key: str, posed: Problem) -> str:
    """The kind of the boundary at which a function is imposed: "value", "flux" or "biot"."""
    if key == "inlet":
        return "value"
    return str(posed.keys["other"].boundary if key == OTHER_VALUE else posed.keys["boundary"])


def _imposed(posed: Problem) -> Iterator[tuple[str, Array, Scale]]:
    """The values of each profile that imposes a quantity, and that quantity's real scale."""
    for key, profile in posed.profiles.items():
        if key not in _IMPOSING:
            continue
        quantity, (dim,) = posed.quantities[0], posed.functions.get(key, ("x",))
        if _kind(key, posed) == "flux":
            quantity = "other_flux" if key == OTHER_VALUE else "flux"
        if scale := posed.scales.get(quantity):
            end = 1.0 if posed.axes[dim].role == "across" else posed.coordinates[dim][-1]
            with suppress(InputError):
                values = profile(**{dim: np.linspace(0, end, _SAMPLES)[1:]})
                if np.isfinite(values).all():
                    yield key, values, scale


def _definition(key: str, scale: Scale) -> str:
    if scale.name.endswith("_flux"):
        unit = f"{scale.factor:.4g} {scale.units}" if key == OTHER_VALUE else "wall_flux"
        return f"{key} is dimensionless, a multiple of {unit}"
    unit = "" if scale.units == "1" else f" {scale.units}"
    return (
        f"{key} is the dimensionless ({scale.name} - {scale.offset:g}{unit}) / "
        f"({scale.factor:g}{unit})"
    )


def _counterpart(key: str, posed: Problem) -> str:
    """The key of `[physical]` that gives the inlet's or a wall's function in real units."""
    kind = _kind(key, posed)
    species = posed.physical and posed.physical.inlet_concentration is not None
    place = "inlet" if key == "inlet" else "ambient" if kind == "biot" else "wall"
    what = "flux" if kind == "flux" else "concentration" if species else "temperature"
    return f"other_{place}_{what}" if key == OTHER_VALUE else f"{place}_{what}"


def _remedy(key: str, posed: Problem) -> str:
    """How to type the function `key` in real units; nothing, if it has no real form."""
    if key not in _IMPOSING:
        return ""
    real, along = _counterpart(key, posed), posed.scales[posed.functions.get(key, ("x",))[0]]
    return (
        f"; to give it in real units, leave {key} out and make {real} under [physical] a formula "
        f"or a table in {along.name}, in {'seconds' if along.units == 's' else 'metres'}"
    )


def check_profiles(posed: Problem) -> None:
    """Refuse a profile that imposes a temperature below absolute zero."""
    for key, values, scale in _imposed(posed):
        if scale.units == "K" and (real := scale.to_real(values)).min() < 0:
            if stated := _real_key(key, posed):
                raise InputError(f"{stated} falls below absolute zero before the last station")
            raise InputError(
                f"{_definition(key, scale)}, not a temperature in kelvins or degrees: "
                f"its value {values[real.argmin()]:.4g} would be below absolute zero"
                + _remedy(key, posed)
            )


def misread_profiles(posed: Problem) -> list[str]:
    """A caution for each profile whose values or positions look like real ones."""
    cautions = []
    for key, values, scale in _imposed(posed):
        largest = values[np.abs(values).argmax()]
        large = abs(largest) > (_LARGE_FLUX if scale.name.endswith("_flux") else _LARGE_THETA)
        if large and not _real_key(key, posed):
            said = f"{_definition(key, scale)}, and it reaches {largest:.4g}"
            cautions.append(said + _remedy(key, posed))
    if "y" not in posed.scales:
        return cautions
    for key, profile in posed.profiles.items():
        with suppress(InputError):  # The solver words whatever else is wrong with a profile.
            if _real_key(key, posed):
                cautions += _not_in_metres(profile, posed)
                continue
            cautions += _beyond_the_outlet(key, profile, posed)
            cautions += [
                own + _remedy(key, posed) for own in _short_of_the_wall(key, profile, posed)
            ]
    return [*cautions, *_unstated_other_wall(posed)]


def _not_in_metres(profile: Coefficient, posed: Problem) -> Iterator[str]:
    """A real profile that reaches far beyond the duct, or changes only outside it."""
    length = posed.physical.length if posed.physical else None
    for dim in profile.variables - (set() if length else {"x"}):
        scale = posed.scales[dim]
        end = length / scale.factor if length and dim == "x" else 1.0
        inside = np.ptp(profile(**{dim: np.linspace(0, end, 16 * _SAMPLES)[1:-1]}))
        duct = (
            f"{scale.name} runs from {scale.offset:.4g} to {scale.offset + scale.factor * end:.4g}"
        )
        if isinstance(profile.written, tuple):
            at, values = np.array(profile.written).T
            level = not np.ptp(np.r_[values[(at > 0) & (at < end)], profile(**{dim: end / 2})])
            if at[-1] > _OVERLONG[dim] * end or (level and not inside):
                first, last = scale.to_real(at[[0, -1]])
                yield (
                    f"the table of {profile.key} runs from {first:.4g} to {last:.4g} m, but in the "
                    f'duct {duct} m; bare positions are metres, so write any others as "25 mm"'
                )
        elif inside < _LEVEL and isinstance(profile.compute, Formula):
            far = profile(**{dim: np.linspace(0, 1000 * end, 16 * _SAMPLES)[1:]})
            breaks = structure(profile.compute, dim, end, {})[1]
            if np.ptp(far) > 100 * inside + _LEVEL and not breaks.size:
                yield f"{profile.key} hardly changes within the duct, where {duct}, in metres"


def _unstated_other_wall(posed: Problem) -> Iterator[str]:
    """A default value on the other wall, whose real meaning the user may not expect.

    That is a flux of 1 where no `wall_flux` sets the scale, or a theta of 0 where a profile does.
    """
    other, apparatus, scales = posed.keys.get("other"), posed.apparatus, posed.scales
    if not (other and apparatus) or other.boundary_value or apparatus.other_value is not None:
        return
    if other.boundary == "flux" != posed.keys["boundary"] and (flux := scales.get("flux")):
        way = "into" if scales["theta"].factor > 0 else "out of"
        yield (
            f"the second wall's flux is the default of 1, which is {flux.factor:.4g} {flux.units} "
            f"{way} the fluid; give other_wall_flux or {OTHER_VALUE}"
        )
    elif other.boundary != "flux" and apparatus.functions and (theta := scales.get("theta")):
        level = f"{theta.offset:g} {theta.units}".removesuffix(" 1")
        remedy = _counterpart(OTHER_VALUE, posed)
        yield f"the second wall stays at theta = 0, which is {level}; give {remedy}"


def _beyond_the_outlet(key: str, profile: Coefficient, posed: Problem) -> Iterator[str]:
    """A step or a corner that would lie inside the duct if its x were metres or millimetres."""
    length = posed.physical.length if posed.physical else None
    if not length or "x" not in profile.variables:
        return
    metres = posed.scales["x"].factor
    outlet, others = length / metres, dict.fromkeys(profile.variables - {"x"}, 0.5)
    last = max(outlet, posed.coordinates["x"][-1]) * 1.001
    unchanging = not np.ptp(profile(x=np.linspace(0, last, _SAMPLES)[1:], **others))
    reach = 1.001 * length * (1000 if unchanging else 1)
    breaks = profile.features("x", max(reach, last), **others).breaks  # type: ignore[arg-type]
    for x in breaks[breaks > last][:1]:
        yield (
            f"{key} changes at x = {x:.4g}, beyond the outlet at x = {outlet:.4g}: x is "
            f"dimensionless, not in metres{_remedy(key, posed)}; "
            f"here z = {x:.4g} m is x = {x / metres:.6g}"
        )


def _short_of_the_wall(key: str, profile: Coefficient, posed: Problem) -> Iterator[str]:
    """A table across the duct whose last row is at the wall's distance or radius in metres."""
    if profile.variables == {"y"} and isinstance(profile.written, tuple):
        last, across = profile.written[-1][0], posed.scales["y"]
        walls = (across.factor, across.offset + across.factor)
        if any(metres < 0.5 and abs(last / metres - 1) < 0.01 for metres in walls):
            yield f"the table of {key} ends at y = {last:g}: y runs from 0 to 1, not in metres"
