"""SHIM ductref.validation.studies.suite"""

from ductref.validation.studies.suite import *  # noqa: F403
