"""SHIM ductref.validation.plots.solutions"""

from .solutions import *
