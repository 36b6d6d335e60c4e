"""SHIM ductref.validation.scoring.models"""

from ductref.validation.scoring.models import *  # noqa: F403
