"""SHIM ductref.cases.functions.plane"""

from .plane import *  # noqa: F403
