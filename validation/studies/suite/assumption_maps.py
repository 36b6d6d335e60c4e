"""SHIM ductref.validation.studies.suite.maps"""
# mypy: ignore-errors
# It serves only tests that now stand in tests/validation/studies/test_maps.py.

from functools import partial
from types import SimpleNamespace

from ductref.validation.studies.suite.maps import (
    _ASSUMPTION_VALUES as _VALUES,
)
from ductref.validation.studies.suite.maps import _duct_map, _packing_map, _write, assumption_maps


def assumption_families(cases):
    return {own.about["name"]: own for own in assumption_maps(cases)}


def _family(make):
    def write(folder, name):
        _VALUES["solid.biot"], kept = _VALUES.get("biot", _VALUES["solid.biot"]), dict(_VALUES)
        sweeps = make().sweeps
        _VALUES.update(kept)
        _write(sweeps, folder, print)
        return {"files": [sweep.file for sweep in sweeps]}

    return SimpleNamespace(write=write)


def DuctFamily(*wall):
    return _family(partial(_duct_map, "map", "prandtl", *wall, None))


def BedFamily(shape):
    return _family(partial(_packing_map, shape))
