"""SHIM ductref.simulator.ducts.lines.solution"""

from ductref.simulator.ducts.lines.solution import *  # noqa: F403
