"""SHIM ductref.validation.studies.suite.maps"""

from ductref.validation.studies.suite.maps import *  # noqa: F403
