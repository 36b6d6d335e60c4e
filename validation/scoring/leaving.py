"""SHIM ductref.validation.scoring.outlet"""

from ductref.validation.scoring.outlet import *  # noqa: F403
