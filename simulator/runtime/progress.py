"""SHIM ductref.simulator.runtime.watch"""

from .watch import *
