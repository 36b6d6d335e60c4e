"""SHIM ductref.cases.boundaries"""

from ..boundaries import *
