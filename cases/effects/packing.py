"""SHIM ductref.cases.effects.solid"""

from .solid import *  # noqa: F403
