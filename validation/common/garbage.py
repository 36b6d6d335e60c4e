"""How often a process of ductref's own looks for cycles of unused objects."""

import gc

_OBJECTS_PER_COLLECTION = 100_000
"""At Python's own 700, the search takes a tenth of the time of importing and of drawing."""


def collect_rarely() -> None:
    """Make this process look less often."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
