"""What is asked: cases, their gates, and the reader of case files."""

from .case import Case
from .errors import InputError
from .gate import Gate
from .physical import Physical
from .reader import bundled, load, loads

__all__ = ["Case", "Gate", "InputError", "Physical", "bundled", "load", "loads"]
