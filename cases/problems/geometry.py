"""SHIM ductref.cases.geometry"""

from ..geometry import *
