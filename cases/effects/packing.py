"""SHIM ductref.cases.effects.solid"""

from .solid import *
