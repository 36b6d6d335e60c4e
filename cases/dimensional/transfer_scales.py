"""SHIM ductref.cases.dimensional.scales"""

from .scales import *
