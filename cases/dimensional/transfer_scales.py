"""SHIM ductref.cases.dimensional.scales"""

from .scales import *  # noqa: F403
