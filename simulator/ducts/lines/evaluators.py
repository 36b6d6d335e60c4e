"""SHIM ductref.simulator.ducts.solution"""

from ductref.simulator.ducts.solution import *  # noqa: F403
