"""The size and the flow of a real duct, and Re, Pr and Pe from whichever properties are given.

Nusselt's film, on a vertical wall, carries  u_mean thickness = g thickness^3 / (3 nu).
"""

import math
from collections import Counter
from collections.abc import Mapping

from ..base.errors import InputError
from .apparatus import RealDuct, require
from .physical import PER_WIDTH
from .units import Stated

GRAVITY = 9.80665
"""Standard gravity, in m/s^2."""
_ROUND, _PLANE = ("mass_flow", "flow_rate"), ("mass_flow_per_width",)
"""The keys that give the flow through a round section, and through a plane one."""
AGREEMENT = 0.01
"""How far two values of one number may differ. Tables of properties are rounded."""
_PRODUCTS = (
    (("Sc",), ("Pr",)),
    (("viscosity",), ("density", "kinematic_viscosity")),
    (("conductivity",), ("density", "specific_heat", "diffusivity")),
    (("kinematic_viscosity",), ("Pr", "diffusivity")),
    (("Pr", "conductivity"), ("viscosity", "specific_heat")),
    (("Re", "kinematic_viscosity"), ("mean_velocity", "D_h")),
    (("Pe", "diffusivity"), ("mean_velocity", "D_h")),
    (("Pe",), ("Re", "Pr")),
    (("flow_rate",), ("mean_velocity", "section")),
    *(
        product
        for flow in ("mass_flow", "mass_flow_per_width")
        for product in (
            ((flow,), ("density", "mean_velocity", "section")),
            ((flow, "D_h"), ("Re", "viscosity", "section")),
            ((flow, "D_h", "specific_heat"), ("Pe", "conductivity", "section")),
        )
    ),
)
"""Each pair of products is equal. The flows through a plane section are per width."""
_SUSPECTS = (
    *("Pr", "Sc", "Re", "mass_flow", "flow_rate", "mass_flow_per_width"),
    *("kinematic_viscosity", "diffusivity"),
)
"""The keys that are usually worked out from the others, and so the first to be doubted."""


def flow_keys(duct: RealDuct) -> tuple[str, ...]:
    """The keys that give this duct's flow, besides its mean velocity."""
    return _ROUND if duct.geometry.m else _PLANE


def with_flow_per_width(
    given: Mapping[str, float], duct: RealDuct
) -> tuple[dict[str, float], list[str]]:
    """The table with a film's `mass_flow` as what it can only be, and a caution that says so."""
    table, flow = dict(given), given.get("mass_flow")
    unit = flow.unit if isinstance(flow, Stated) else ""
    if flow is None or not duct.free_surface or unit not in ("", PER_WIDTH):
        if unit == PER_WIDTH and duct.geometry.m:
            raise InputError(f"the mass_flow of the {duct.name} is in kg/s, not per width")
        return table, []
    if "mass_flow_per_width" in table:
        raise InputError("a film's mass_flow is its mass_flow_per_width; give only that")
    table["mass_flow_per_width"] = float(table.pop("mass_flow"))
    return table, [
        f"a film has no width, so mass_flow is read as {flow:.6g} kg/s per metre of wall; "
        "write mass_flow_per_width"
    ]


def known_numbers(given: Mapping[str, float], duct: RealDuct) -> dict[str, float]:
    """The size, Pe, and all that follows from the table and the case's `prandtl` or `peclet`."""
    size, share, hydraulic, _ = duct.size
    if "Sc" in given:  # The diffusivity is then the species', and says nothing of these two.
        given = {k: v for k, v in given.items() if k not in ("conductivity", "specific_heat")}
    if duct.free_surface and size not in given:
        given = {**given, size: _thickness(given)}
    require(given, {size})
    length = given[size] * share
    if duct.geometry.m:
        section = math.pi * length * (length + 2 * duct.geometry.inner_radius * length)
    else:
        section = given[size]

    def follow(table: Mapping[str, float]) -> dict[str, float]:
        return _all_numbers(table, size, hydraulic * length, section, duct.geometry.m + 1)

    known = follow(given)
    if "Pr" not in known and (prandtl := duct.prandtl):
        known = follow({**given, "Pr": prandtl})
    if "Pe" not in known and (peclet := duct.peclet):
        known = follow({**known, "Pe": peclet})
    if "Pe" not in known:
        raise InputError(_what_fixes_peclet(known, given))
    foreign = {*_ROUND, *_PLANE, "Sc"} - {*flow_keys(duct), *given}
    return {key: value for key, value in known.items() if key not in foreign}


def _what_fixes_peclet(known: Mapping[str, float], given: Mapping[str, float]) -> str:
    usual = "the diffusivity, or with conductivity, density and specific_heat"
    for key in (key for key in (*_ROUND, *_PLANE) if key in given):
        if "mean_velocity" in known:
            return f"give {key} with {usual}, or with kinematic_viscosity and Pr or Sc"
        return (
            f"give {key} with conductivity and specific_heat, or with density and the "
            "diffusivity, or with viscosity and Pr or Sc"
        )
    return f"give Re and Pr or Sc; or mean_velocity with {usual}"


def _thickness(given: Mapping[str, float]) -> float:
    """A film's thickness, from any two of its flow per width, its mean velocity and nu."""
    rest = {key: value for key, value in given.items() if key != "mean_velocity"}
    metre = _all_numbers(rest, "thickness", 4.0, 1.0, 1)  # Its velocity is the flow per width.
    flow, nu = metre.get("mean_velocity"), metre.get("kinematic_viscosity")
    speed = given.get("mean_velocity")
    if flow and speed:
        return flow / speed
    if nu and flow:
        return math.cbrt(3 * nu * flow / GRAVITY)
    if nu and speed:
        return math.sqrt(3 * nu * speed / GRAVITY)
    raise InputError(
        "it needs thickness; or for Nusselt's film, mass_flow_per_width or Re, "
        "with density and viscosity"
    )


def unlike_nusselts_film(
    given: Mapping[str, float], known: Mapping[str, float], duct: RealDuct
) -> list[str]:
    """A caution if a film that is given by its flow is not the one that gravity would make."""
    nu = known.get("kinematic_viscosity")
    by_flow = "mass_flow_per_width" in given or "thickness" not in given
    if not (duct.free_surface and by_flow and nu and "mean_velocity" in known):
        return []
    thickness = known["thickness"]
    nusselt = math.cbrt(3 * nu * known["mean_velocity"] * thickness / GRAVITY)
    if abs(thickness / nusselt - 1) > AGREEMENT:
        cause = "thickness" if "thickness" in given else "mean_velocity"
        return [
            f"the film is taken as {1e3 * thickness:.5g} mm thick, but on a vertical wall its flow "
            f"makes it {1e3 * nusselt:.5g} mm; for Nusselt's film, leave {cause} out"
        ]
    if "thickness" in given:
        return []
    return [
        f"the thickness of {1e3 * thickness:.5g} mm is that of Nusselt's half parabola, though "
        f"the case's {key} gives the film another profile; give thickness to set it"
        for key in duct.reshaping[:1]
    ]


def _all_numbers(
    given: Mapping[str, float],
    size: str,
    hydraulic_diameter: float,
    section: float,
    dimensions: int,
) -> dict[str, float]:
    """All that follows from what is given, which must not contradict itself.

    Each value is a product of powers of the given keys. Those powers are kept, so that a
    contradiction can be put in the keys that the user typed. `size` is the key of the duct's size,
    and the section has as many `dimensions`: 2 if it is round, and 1 if it is plane.
    """
    known = {**given, "D_h": hydraulic_diameter, "section": section}
    powers = {key: {key: 1} for key in given} | {"D_h": {size: 1}, "section": {size: dimensions}}
    for left, right in _PRODUCTS * len(_PRODUCTS):
        missing = [name for name in left + right if name not in known]
        ratio = math.prod(known.get(n, 1) for n in left) / math.prod(known.get(n, 1) for n in right)
        in_ratio = Counter[str]()
        for name in left + right:
            (in_ratio.update if name in left else in_ratio.subtract)(powers.get(name, {}))
        if len(missing) == 1:
            sign = 1 if missing[0] in right else -1
            known[missing[0]] = ratio if sign > 0 else 1 / ratio
            powers[missing[0]] = {key: sign * power for key, power in in_ratio.items()}
        elif not missing and abs(ratio - 1) > AGREEMENT:
            raise InputError(_disagreement(given, in_ratio, ratio))
    return known


def _disagreement(given: Mapping[str, float], powers: Mapping[str, int], ratio: float) -> str:
    keys = [key for key in given if powers.get(key)]
    suspect = next((key for key in _SUSPECTS if key in keys), keys[0])
    *others, last = (key for key in keys if key != suspect)
    implied = given[suspect] * ratio ** (-1 / powers[suspect])
    rest = f"{', '.join(others)} and {last} make" if others else f"{last} makes"
    return (
        f"the values disagree: {suspect} is {given[suspect]:.4g}, but {rest} "
        f"it {implied:.4g}; correct one of them, or leave {suspect} out"
    )
