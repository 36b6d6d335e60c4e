"""SHIM ductref.validation.scoring.scores"""

from ductref.validation.scoring.scores import *  # noqa: F403
