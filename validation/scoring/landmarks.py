"""SHIM ductref.validation.scoring.regions"""

from ductref.validation.scoring.regions import *  # noqa: F403
