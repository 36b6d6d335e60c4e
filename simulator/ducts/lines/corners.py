"""SHIM ductref.simulator.ducts.lines.solver"""

from ductref.simulator.ducts.lines.solver import _remedy  # noqa: F401
