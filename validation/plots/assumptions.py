"""SHIM ductref.validation.plots.errors"""

from .errors import *  # noqa: F403
