"""Profiles that were typed in the wrong units. A case's own functions are dimensionless, and those
of `[physical]` are in SI units."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from .base.errors import InputError
from .dimensional.apparatus import Scale
from .functions.coefficient import Coefficient, structure
from .functions.formula import Formula
from .notation import Array

if TYPE_CHECKING:
    from .case import Case

_LARGE_THETA = 10
"""theta runs from 0 to 1, so a profile beyond this is more likely in degrees."""
_LARGE_FLUX = 100
"""The same for a multiple of `wall_flux`, which a pulse may well raise tenfold."""
_SAMPLES = 257
_LEVEL = 1e-4
"""A profile that changes by less than this share of its scale is as good as level."""
_OVERLONG = {"x": 5.0, "y": 1.5}
"""A table that reaches this many times as far as the duct does is more likely not in metres."""
_OTHER = "other.boundary_value"


def functions_of(case: Case) -> dict[str, Coefficient]:
    """The functions of the case by their keys, with those that follow from real profiles."""
    found = {key: getattr(case, key) for key in case.posed.functions}
    real = case.apparatus.other_value if case.apparatus else None
    found[_OTHER] = case.other and (case.other.boundary_value or real)
    return {key: profile for key, profile in found.items() if isinstance(profile, Coefficient)}


def as_typed(key: str, case: Case) -> str:
    """A key as the user knows it: that of `[physical]`, if the function follows from one there."""
    profile = functions_of(case).get(key)
    return profile.key if profile else key


def _real_key(key: str, case: Case) -> str | None:
    """The key of `[physical]` from which this function follows, if it was not typed itself."""
    own = as_typed(key, case)
    return own if own != key else None


def scale_text(case: Case) -> str | None:
    """What the dimensionless temperature or concentration is, if the case has real ones."""
    name = case.posed.quantities[0]
    if (scale := case.scales.get(name)) is None:
        return None
    unit = f" {scale.units}" * (scale.units != "1")
    return f"{name} = ({scale.name} - {scale.offset:.12g}{unit}) / ({scale.factor:.12g}{unit})"


def _imposed(case: Case) -> Iterator[tuple[str, Array, Scale]]:
    """The values of each profile that imposes a quantity, and that quantity's real scale."""
    along, across = case.dims
    held = "flux" if case.boundary == "flux" else "theta"
    held_other = "other_flux" if case.other and case.other.boundary == "flux" else "theta"
    profiles = functions_of(case)
    for key, dim, quantity in (
        ("inlet", across, case.posed.quantities[0]),
        ("boundary_value", along, held),
        (_OTHER, along, held_other),
    ):
        if (profile := profiles.get(key)) and (scale := case.scales.get(quantity)):
            end = 1.0 if dim == "y" else case.coordinates[dim][-1]
            with suppress(InputError):
                values = profile(**{dim: np.linspace(0, end, _SAMPLES)[1:]})
                if np.isfinite(values).all():
                    yield key, values, scale


def _definition(key: str, scale: Scale) -> str:
    if scale.name.endswith("_flux"):
        unit = f"{scale.factor:.4g} {scale.units}" if key == _OTHER else "wall_flux"
        return f"{key} is dimensionless, a multiple of {unit}"
    unit = f" {scale.units}" * (scale.units != "1")
    return (
        f"{key} is the dimensionless ({scale.name} - {scale.offset:g}{unit}) / "
        f"({scale.factor:g}{unit})"
    )


def _counterpart(key: str, case: Case) -> str:
    """The key of `[physical]` that gives the inlet's or a wall's function in real units."""
    wall = case.other if key == _OTHER and case.other else case
    species = case.physical and case.physical.inlet_concentration is not None
    place = "inlet" if key == "inlet" else "ambient" if wall.boundary == "biot" else "wall"
    kind = "concentration" if species else "temperature"
    kind = "flux" if place == "wall" and wall.boundary == "flux" else kind
    return "other_" * (key == _OTHER) + f"{place}_{kind}"


def _cure(key: str, case: Case) -> str:
    """How to type the function `key` in real units; nothing, if it has no real form."""
    if key not in ("inlet", "boundary_value", _OTHER):
        return ""
    real, along = _counterpart(key, case), case.scales[case.dims[key == "inlet"]]
    return (
        f"; to give it in real units, leave {key} out and make {real} under [physical] a formula "
        f"or a table in {along.name}, in {'seconds' if along.units == 's' else 'metres'}"
    )


def check_profiles(case: Case) -> None:
    """Refuse a profile that imposes a temperature below absolute zero."""
    for key, values, scale in _imposed(case):
        if scale.units == "K" and (real := scale.to_real(values)).min() < 0:
            if stated := _real_key(key, case):
                raise InputError(f"{stated} falls below absolute zero before the last station")
            raise InputError(
                f"{_definition(key, scale)}, not a temperature in kelvins or degrees: "
                f"its value {values[real.argmin()]:.4g} would be below absolute zero"
                + _cure(key, case)
            )


def misread_profiles(case: Case) -> list[str]:
    """A caution for each profile whose values or positions look like real ones."""
    cautions = []
    for key, values, scale in _imposed(case):
        largest = values[np.abs(values).argmax()]
        large = abs(largest) > (_LARGE_FLUX if scale.name.endswith("_flux") else _LARGE_THETA)
        if large and not _real_key(key, case):
            said = f"{_definition(key, scale)}, and it reaches {largest:.4g}"
            cautions.append(said + _cure(key, case))
    if "y" not in case.scales:
        return cautions
    for key, profile in functions_of(case).items():
        with suppress(InputError):  # The solver words whatever else is wrong with a profile.
            if _real_key(key, case):
                cautions += _not_in_metres(profile, case)
                continue
            cautions += _beyond_the_outlet(key, profile, case)
            cautions += [own + _cure(key, case) for own in _short_of_the_wall(key, profile, case)]
    return cautions + _unstated_flux(case) + _unstated_level(case)


def _not_in_metres(profile: Coefficient, case: Case) -> Iterator[str]:
    """A real profile that reaches far beyond the duct, or changes only outside it."""
    length = case.physical.length if case.physical else None
    for dim in profile.variables - (set() if length else {"x"}):
        scale = case.scales[dim]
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


def _unstated_flux(case: Case) -> list[str]:
    """A caution on a second wall's default flux of 1, where no `wall_flux` gives that a meaning."""
    other, apparatus = case.other, case.apparatus
    if not (other and apparatus and other.boundary == "flux" != case.boundary):
        return []
    if other.boundary_value or apparatus.other_value is not None or "flux" not in case.scales:
        return []
    flux, span = case.scales["flux"], case.scales["theta"].factor
    return [
        f"the second wall's flux is the default of 1, which is {flux.factor:.4g} {flux.units} "
        f"{'into' if span > 0 else 'out of'} the fluid; give other_wall_flux or {_OTHER}"
    ]


def _unstated_level(case: Case) -> list[str]:
    """A caution on a second wall's default theta of 0, where a real profile sets that level."""
    other, apparatus, scale = case.other, case.apparatus, case.scales.get("theta")
    if not (other and apparatus and scale and any(apparatus.functions)):
        return []
    if other.boundary == "flux" or other.boundary_value or apparatus.other_value is not None:
        return []
    level = f"{scale.offset:g} {scale.units}".removesuffix(" 1")
    return [
        f"the second wall stays at theta = 0, which is {level}; give {_counterpart(_OTHER, case)}"
    ]


def _beyond_the_outlet(key: str, profile: Coefficient, case: Case) -> Iterator[str]:
    """A step or a corner that would lie inside the duct if its x were metres or millimetres."""
    length = case.physical.length if case.physical else None
    if not length or "x" not in profile.variables:
        return
    metres = case.scales["x"].factor
    outlet, others = length / metres, dict.fromkeys(profile.variables - {"x"}, 0.5)
    last = max(outlet, case.coordinates["x"][-1]) * 1.001
    unchanging = not np.ptp(profile(x=np.linspace(0, last, _SAMPLES)[1:], **others))
    reach = 1.001 * length * (1000 if unchanging else 1)
    breaks = profile.features("x", max(reach, last), **others).breaks  # type: ignore[arg-type]
    for x in breaks[breaks > last][:1]:
        yield (
            f"{key} changes at x = {x:.4g}, beyond the outlet at x = {outlet:.4g}: x is "
            f"dimensionless, not in metres{_cure(key, case)}; "
            f"here z = {x:.4g} m is x = {x / metres:.6g}"
        )


def _short_of_the_wall(key: str, profile: Coefficient, case: Case) -> Iterator[str]:
    """A table across the duct whose last row is at the wall's distance or radius in metres."""
    if profile.variables == {"y"} and isinstance(profile.written, tuple):
        last, across = profile.written[-1][0], case.scales["y"]
        walls = (across.factor, across.offset + across.factor)
        if any(metres < 0.5 and abs(last / metres - 1) < 0.01 for metres in walls):
            yield f"the table of {key} ends at y = {last:g}: y runs from 0 to 1, not in metres"
