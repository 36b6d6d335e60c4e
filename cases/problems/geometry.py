"""SHIM ductref.cases.geometry"""

from ..geometry import *  # noqa: F403
