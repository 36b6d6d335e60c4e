"""What is true: the method-of-lines solver, its uncertainty, and NetCDF storage."""

from .marching import SolverError
from .reference import AccuracyWarning, Reference, solve
from .spectrum import modes
from .storage import open_result, save

__all__ = ["AccuracyWarning", "Reference", "SolverError", "modes", "open_result", "save", "solve"]
