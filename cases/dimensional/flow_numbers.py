"""SHIM ductref.cases.dimensional.flow"""

from .flow import *  # noqa: F403
