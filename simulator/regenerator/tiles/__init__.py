"""A blow through a thin-walled bed, by Galerkin's method on adaptive tiles."""
