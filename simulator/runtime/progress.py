"""SHIM ductref.simulator.runtime.watch"""

from ductref.simulator.runtime.watch import *  # noqa: F403
