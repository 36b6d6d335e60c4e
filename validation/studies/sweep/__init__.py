"""Many cases as one dataset, on this machine's cores or on a cluster."""

from .running import sweep

__all__ = ["sweep"]
