"""SHIM ductref.validation.cli.running"""

from ductref.validation.cli.running import *  # noqa: F403
