"""SHIM ductref.validation.candidates"""

from . import *  # noqa: F403
