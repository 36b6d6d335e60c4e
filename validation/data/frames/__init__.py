"""Stage 3, the frame: how a solver's Cartesian axes lie in the duct."""
