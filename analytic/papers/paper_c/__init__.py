"""Paper C: Galerkin's method for the pipe."""
