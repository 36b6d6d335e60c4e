"""SHIM ductref.validation.plots.datasets"""

from .datasets import *
