"""SHIM ductref.cases.dimensional.flow"""

from .flow import *
