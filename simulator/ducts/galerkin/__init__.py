"""Legendre-Galerkin modes of the classical pipe, channel and film: `marcher = "modal"`."""
