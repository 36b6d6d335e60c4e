"""SHIM ductref.validation.studies.sweep.journal"""

from ductref.validation.studies.sweep.journal import *  # noqa: F403
