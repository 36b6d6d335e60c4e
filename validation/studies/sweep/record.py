"""SHIM ductref.validation.studies.sweep.journal"""

from .journal import *
