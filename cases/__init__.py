"""What is asked: cases, their gates, and the reader of case files."""

from .base.errors import InputError
from .case import Case
from .dimensional.physical import Physical
from .gate import Gate
from .loading import bundled, load, loads

__all__ = ["Case", "Gate", "InputError", "Physical", "bundled", "load", "loads"]
