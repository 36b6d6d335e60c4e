"""SHIM ductref.simulator.storage"""

from ductref.simulator.storage import *  # noqa: F403
