"""What the tests of general ducts share."""

import numpy as np

X, Y = np.geomspace(1e-4, 1.5, 12), np.array([0, 0.003, 0.2, 0.5, 0.9, 0.998, 1])
UNDEFINED = 3
DUCTS = ("pipe", "channel", "film")


def assert_met(found, name, truth, slack=1e-12):
    """Within the stated uncertainty, which is itself within the accuracy."""
    truth = np.broadcast_to(truth, found[name].shape)
    relative = name.removeprefix("other_").startswith(("flux", "nusselt"))
    least = found[name].attrs.get("error_floor", 1e-280) if relative else 1.0
    scale, bound = np.maximum(np.abs(truth), least), found[f"{name}_uncertainty"].values
    assert not found[f"{name}_flag"].values.any(), name
    share = np.abs(found[name].values - truth) / (bound + slack * scale)
    assert share.max() <= 1, f"{name} errs by {share.max():.3g} times its bound"
    assert np.all(bound <= found.accuracy * scale * (1 + 1e-6)), name
