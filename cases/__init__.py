"""What is asked: cases, their gates, and the reader of case files."""

from .case import Case
from .errors import InputError
from .gate import Gate
from .reader import bundled, load, loads

__all__ = ["Case", "Gate", "InputError", "bundled", "load", "loads"]
