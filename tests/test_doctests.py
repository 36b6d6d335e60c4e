"""The examples in the docstrings of the installed packages."""

import doctest
import pkgutil
from importlib import import_module

import pytest

PACKAGES = [f"ductref.{name}" for name in ("cases", "simulator", "analytic", "validation")]
MODULES = PACKAGES + [
    module.name
    for package in PACKAGES
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    if not module.name.endswith(".__main__")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not doctest.testmod(import_module(name), verbose=False).failed


def test_the_examples_of_decorated_functions_are_found():
    module = import_module("ductref.analytic.correlations.graetz_number")
    found = doctest.DocTestFinder().find(module)
    assert any(test.name.endswith(".hausen") and test.examples for test in found)
