"""A command loads only the libraries that its work needs, since loading takes most of its time."""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import json, sys
from ductref.validation.cli import main
status = main(sys.argv[1:])
print(json.dumps([status, sorted(sys.modules)]))
"""
DRAWING = {"matplotlib", "PIL", "ductref.validation.report.page"}
STORING = {"xarray", "pandas", "netCDF4", "pint"}
OTHERS = {
    "loky",
    "mpmath",
    "openpyxl",
    "vtkmodules",
    "ductref.validation.data.readers",
}
SOLVERS = {
    f"ductref.simulator.{name}" for name in ("ducts.developing", "ducts.conduction", "regenerator")
}


@pytest.mark.parametrize(
    ("command", "needed", "spared"),
    [
        ("list", "ductref.analytic", {"scipy", "ductref.simulator.ducts.lines", *OTHERS, *STORING}),
        ("score pipe --model hausen", "scipy", {*OTHERS, *STORING}),
        ("score pipe --model hausen --json", "scipy", {"rich.console"}),
        ("validate film-flux --gates-only --no-report", "netCDF4", {"openpyxl"}),
    ],
)
def test_a_command_spares_what_it_does_not_need(command, needed, spared, tmp_path):
    arguments = [sys.executable, "-c", SCRIPT, *command.split()]
    done = subprocess.run(
        arguments, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True
    )
    status, loaded = json.loads(done.stdout.splitlines()[-1])
    assert status == 0
    assert needed in loaded
    assert not (spared | DRAWING | SOLVERS) & set(loaded)
