"""SHIM ductref.cases.base.files"""

from .files import *
