"""Paper D: the regenerator at a small Biot number."""
