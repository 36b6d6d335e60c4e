"""The problems that a case can pose."""
