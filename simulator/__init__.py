"""What is true: the method-of-lines solver, its uncertainty, and NetCDF storage."""

from .duct.spectrum import modes
from .reference import AccuracyWarning, Reference, solve
from .solver import SolverError
from .storage import open_result, save

__all__ = ["AccuracyWarning", "Reference", "SolverError", "modes", "open_result", "save", "solve"]
