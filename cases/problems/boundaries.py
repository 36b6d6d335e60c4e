"""SHIM ductref.cases.boundaries"""

from ..boundaries import *  # noqa: F403
