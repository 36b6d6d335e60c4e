"""SHIM ductref.validation.cli.running"""

from .running import *
