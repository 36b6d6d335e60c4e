"""Fixtures that several folders of tests share."""

import json
import os
from types import SimpleNamespace

import pytest

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _strict(constant):
    raise AssertionError(f"{constant} is not JSON")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    from ductref.validation.cli import main

    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        # A slow machine shows progress where a quick one does not.
        err = "".join(line for line in err.splitlines(True) if not line.startswith("... "))
        document = json.loads(out, parse_constant=_strict) if "--json" in arguments else None
        return SimpleNamespace(status=status, out=out, err=err, json=document)

    return command
