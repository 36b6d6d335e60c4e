"""Re, Pr and Pe from whichever properties a `[physical]` table gives."""

import math
from collections import Counter
from collections.abc import Mapping

from ..base.errors import InputError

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


def flow_numbers(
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
