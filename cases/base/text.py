"""SHIM ductref.cases.base.files"""

from .files import *  # noqa: F403
