"""A command's output paths are checked before any work is done."""

import os
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from ductref.cases import InputError, load
from ductref.cases.base.paths import expanded
from ductref.cases.base.text import is_netcdf
from ductref.simulator.storage import prepare


def check_outputs(options: Namespace, *keys: str) -> None:
    """Refuse an output that cannot be written, or that would overwrite an input or another one."""
    given = {key: path for key in keys if (path := vars(options).get(key)) is not None}
    if "plot" in given and Path(options.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"a plot is written as .png, .svg or .pdf, not as {options.plot}")
    if options.command == "validate":  # Its output is a folder, which `validate` looks after.
        given.pop("output", None)
    taken = _inputs(options) if given else set()
    for name in given.values():
        if (path := prepare(name)) in taken:
            raise InputError(f"{name} is an input or another output; choose a new name")
        taken.add(path)


def _inputs(options: Namespace) -> set[Path]:
    given = vars(options)
    names = [given.get("data"), *given.get("files", ()), *given.get("cases", ())]
    for case in given.get("cases", ()):
        with suppress(InputError):
            names += [gate.data for gate in load(case).gate]
    if given.get("case") and not (options.command == "solve" and is_netcdf(expanded(options.case))):
        names.append(options.case)
    files = (expanded(name) for name in names if name)
    return {Path(os.path.realpath(file)) for file in files if os.path.lexists(file)}
