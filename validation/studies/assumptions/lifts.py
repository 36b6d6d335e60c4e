"""SHIM ductref.validation.hints.other_cases"""

from ductref.validation.hints.other_cases import *  # noqa: F403
