"""Random two-wall cases, and their comparison with the oracle."""

import numpy as np
from two_wall_oracle import two_walls

from ductref.cases import Case

ORACLE_ERROR = 2e-11
LOCAL = ("boundary", "flux", "nusselt")


def _wall(rng, values):
    keys = {"boundary": str(rng.choice(["value", "flux", "biot"]))}
    if keys["boundary"] == "biot":
        keys["biot"] = 10 ** rng.uniform(-3, 4)
    if (value := values[rng.integers(len(values))]) is not None:
        keys["boundary_value"] = value
    return keys


def random_case(seed):
    rng = np.random.default_rng(seed)
    keys = {"problem": ("annulus", "plates", "annulus", "film")[seed % 4]}
    if keys["problem"] == "annulus":
        keys["radius_ratio"] = min(10 ** rng.uniform(-3, 0), 0.99)
    if keys["problem"] == "film":
        keys["curvature"] = float(rng.choice([1, 1, 0, 0.6]))
    sides = ("surface", "wall") if keys["problem"] == "film" else ("inner", "outer")
    keys |= _wall(rng, [None] * 7 + [rng.uniform(-2, 2)]) | {"side": str(rng.choice(sides))}
    if seed % 5 or keys["problem"] == "film":
        keys["other"] = _wall(rng, [None, None, 1.0, 0.0, rng.uniform(-2, 2)])
    first = rng.uniform(-9, -1)
    near_wall = 10 ** rng.uniform(-5, -1, 4)
    return Case(
        x=(10 ** np.r_[first, rng.uniform(first, 0.4, 5)]).tolist(),
        y=[0, 1, *rng.random(3), *near_wall[:2], *(1 - near_wall[2:])],
        accuracy=float(rng.choice([1e-4, 1e-6, 1e-7, 1e-8, 1e-8, 1e-9])),
        marcher=str(rng.choice(["ivp", "modal"])),
        **keys,
    )


def errors_over_bounds(case, solved):
    """Each local quantity's largest error, over its uncertainty plus the oracle's own error."""
    rows = [two_walls(case, x, solved.y.values) for x in solved.x.values]
    truth = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    level = np.maximum(np.abs(truth["theta"]).max(axis=1), 1)
    slack = {"theta": level[:, None], "bulk": level}
    heat = np.maximum(truth["flux"], truth["other_flux"])
    drops = np.maximum(np.abs(truth["drop"]), np.abs(truth["other_drop"]))
    developed = np.minimum(solved.x.values, 1.0)
    for prefix in ("", "other_"):
        flux = heat + 30 * developed * level
        drop = np.abs(truth[f"{prefix}drop"])
        nusselt = 2 * flux + truth[f"{prefix}nusselt"] * (drops + developed * level)
        sizes = (level, flux, nusselt / drop)
        slack |= {prefix + name: size for name, size in zip(LOCAL, sizes, strict=True)}
    shares = {}
    for name, size in slack.items():
        bound = solved[f"{name}_uncertainty"].values + ORACLE_ERROR * size
        shares[name] = np.nanmax(np.abs(solved[name].values - truth[name]) / bound, initial=0)
    return shares
