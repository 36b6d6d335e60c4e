"""SHIM ductref.validation.plots.solutions"""

from .solutions import *  # noqa: F403
