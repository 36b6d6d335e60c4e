"""Random cases, and the check of a reference solution against the exact one."""

import math

import numpy as np

from ductref.analytic import evaluate
from ductref.cases import Case

EXACT_ERROR = 1e-12
"""The error of the exact solutions themselves, on the scale of `accuracy`."""
KINDS = [
    *((p, b) for p in ("pipe", "channel", "film") for b in ("value", "flux", "biot")),
    ("regenerator", "without residence time"),
    ("regenerator", "with residence time"),
]


def scale(name, values):
    """What `accuracy` is a fraction of."""
    return np.maximum(np.abs(values), 1e-280 if name.startswith(("flux", "nusselt")) else 1.0)


def random_case(seed):
    """A case from the promised ranges, whose ends are favoured. Seeds take `KINDS` in turn."""
    rng = np.random.default_rng(seed)
    problem, variant = KINDS[seed % len(KINDS)]

    def spread(low, high, size=None):
        share = np.clip(rng.uniform(-0.15, 1.15, size), 0, 1)
        return np.clip(low * (high / low) ** share, low, high)

    keys = {"problem": problem, "accuracy": spread(1e-10, 1e-4)}
    if problem == "regenerator":
        length, duration = spread(0.1, 500), spread(0.1, 500)
        xi = np.r_[length * rng.random(12), spread(1e-6, length, 4), length]
        eta = np.r_[duration * rng.random(12), spread(1e-6, duration, 4), duration]
        if variant == "with residence time":
            keys["capacity_ratio"] = spread(1e-3, 100)
            eta = np.r_[eta, xi[:2], xi[:2] * (1 - 1e-9), xi[:2] * (1 + 1e-9)]
        if rng.random() < 0.5:
            xi, eta = np.r_[0, xi], np.r_[0, eta]
        return Case(xi=xi, eta=eta, **keys)
    if variant == "biot":
        keys["biot"] = math.inf if rng.random() < 0.1 else spread(1e-6, 1e9)
    if problem == "film":
        keys["curvature"] = np.clip(rng.uniform(-0.3, 1.3), 0, 1)
    x = spread(*np.sort(spread(1e-8, 1e3, 2)), rng.choice([1, 30], p=[0.1, 0.9]))
    close = spread(1e-9, 0.1, 8)
    y = np.r_[0, 1, rng.random(10), close, 1 - close]
    return Case(boundary=variant, x=x, y=y, **keys)


def assert_bounds_hold(case, reference):
    """The true error is within the stated uncertainty at every point."""
    model = "regenerator-integral" if case.problem == "regenerator" else f"{case.problem}-series"
    exact = evaluate(model, case)
    for name in case.quantities:
        found, truth = reference[name].values, exact[name].values
        bound = reference[f"{name}_uncertainty"].values
        assert found.shape == truth.shape == bound.shape
        assert np.all(np.isfinite(bound) & (bound >= 0)), name
        share = np.abs(found - truth) / (bound + EXACT_ERROR * scale(name, truth))
        assert share.max() <= 1, f"{name} errs by {share.max():.3g} times its bound"


def assert_accuracy_met(case, reference):
    """The uncertainty is at most the accuracy at every point, and the flags say so."""
    assert reference.attrs["accuracy_met"] == 1
    for name in case.quantities:
        allowed = case.accuracy * scale(name, reference[name].values)
        assert np.all(reference[f"{name}_uncertainty"].values <= allowed), name
        assert not reference[f"{name}_flag"].values.any(), name
