"""The solvers of ducts: what they share, and then one module or folder for each method."""
