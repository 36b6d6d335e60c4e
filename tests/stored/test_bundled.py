"""What the bundled cases gave at a1e3f09: values, bounds, JSON, gates and the layout of the files.

`bundled.json.gz` shows that a change of the code changed no result. It is no evidence that the
results are right, which the simulator's own tests give. Never regenerate a case in it. To add a
new case, run this file with its name.
"""

import gzip
import json
import math
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import xarray as xr

from ductref.cases import load
from ductref.validation.cli import main

FILE = Path(__file__).with_name("bundled.json.gz")
FROZEN = json.loads(gzip.decompress(FILE.read_bytes())) if FILE.exists() else {}
BEDS = [name for name in FROZEN if "regenerator" in name and "spheres" not in name]
KEPT = 7
"""The stations that are kept along each coordinate, with both ends."""
MAY_CHANGE = {"versions", "history", "solver"}
BOUND_MAY_GROW = 3
"""A bound is an estimate from differences near rounding, so it varies between machines."""


def command(*arguments):
    with redirect_stdout(StringIO()) as out:
        assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(out.getvalue())


def plain(attributes):
    return {k: np.asarray(v).tolist() for k, v in attributes.items() if k not in MAY_CHANGE}


def solved(name, folder):
    """The JSON of `solve`, and the file that it wrote, at a few of its stations."""
    document = command("solve", name, "-o", folder / "result.nc") | {"output": None}
    stored = xr.load_dataset(folder / "result.nc")
    few = stored.isel({d: np.linspace(0, n - 1, KEPT).astype(int) for d, n in stored.sizes.items()})
    layout = {
        key: [list(each.dims), list(each.shape), str(each.dtype), plain(each.attrs)]
        for key, each in stored.variables.items()
    }
    values = {key: each.values.tolist() for key, each in few.variables.items()}
    return {"json": document, "attributes": plain(stored.attrs), "layout": layout, "values": values}


def gated(name, folder):
    (case,) = command("validate", name, "--gates-only", "--no-report", "-o", folder)["cases"]
    return case["gates"]


def assert_holds(new, old, near, at=""):
    """Whatever `old` has is in `new`, which may have more keys. `near` compares two floats."""
    if isinstance(old, dict):
        assert set(old) <= set(new), at
        for key in old:
            assert_holds(new[key], old[key], near, f"{at}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), at
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, near, f"{at}/{index}")
    else:
        assert near(new, old) if isinstance(old, float) else new == old, f"{at}: {new}, not {old}"


def within(accuracy):
    return lambda new, old: new == pytest.approx(old, rel=2 * accuracy, abs=2 * accuracy)


def assert_same_values(new, old, growth):
    for key, values in old.items():
        was, now = np.array(values), np.array(new[key])
        if f"{key}_uncertainty" in old:
            bounds = [np.array(each[f"{key}_uncertainty"]) for each in (old, new)]
            np.testing.assert_array_equal(np.isfinite(now), np.isfinite(was), key)
            known = np.isfinite(was)
            assert np.all(np.abs(now[known] - was[known]) <= np.maximum(*bounds)[known]), key
            assert np.all(bounds[1][known] / growth <= bounds[0][known]), key
        elif not key.endswith("_uncertainty"):
            np.testing.assert_allclose(now, was, rtol=1e-13, err_msg=key)


@pytest.mark.parametrize("name", FROZEN)
def test_a_bundled_case_gives_what_it_gave(name, tmp_path):
    new, old = solved(name, tmp_path), FROZEN[name]
    assert_holds(new["json"], old["json"], within(old["json"]["accuracy"]))
    assert_holds(new["attributes"], old["attributes"], float.__eq__)
    assert_holds(new["layout"], old["layout"], lambda a, b: a == pytest.approx(b, rel=1e-6, abs=0))
    # A bed's default was the tiles. Their bounds are held below, and the lines have their own.
    assert_same_values(new["values"], old["values"], math.inf if name in BEDS else BOUND_MAY_GROW)


@pytest.mark.parametrize("name", BEDS)
def test_the_tiles_give_what_they_gave(name, tmp_path):
    (file := tmp_path / "case.toml").write_text(load(name).replace(marcher="modal").to_toml())
    assert_same_values(solved(file, tmp_path)["values"], FROZEN[name]["values"], BOUND_MAY_GROW)


@pytest.mark.thorough
@pytest.mark.parametrize("name", FROZEN)
def test_its_gates_find_the_errors_that_they_found(name, tmp_path):
    """Where an error is no more than the reference's own, its worst point is a matter of chance."""
    old, accuracy = FROZEN[name]["gates"], FROZEN[name]["json"]["accuracy"]
    chance = {"worst_at", "worst_error", "reason"}
    kept = [
        {k: v for k, v in gate.items() if k not in chance or gate["max_error"] > 100 * accuracy}
        for gate in old
    ]
    assert_holds(gated(name, tmp_path), kept, within(accuracy))


if __name__ == "__main__":
    for name in sys.argv[1:]:
        assert name not in FROZEN, f"{name} is frozen already"
        with TemporaryDirectory() as folder:
            FROZEN[name] = solved(name, Path(folder)) | {"gates": gated(name, Path(folder))}
    FILE.write_bytes(gzip.compress(json.dumps(FROZEN).encode(), mtime=0))
