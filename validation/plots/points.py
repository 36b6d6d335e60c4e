"""SHIM ductref.validation.plots.datasets"""

from .datasets import *  # noqa: F403
