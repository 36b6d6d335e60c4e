"""SHIM ductref.validation.studies.sweep.summary"""

from ductref.validation.studies.sweep.summary import *  # noqa: F403
