"""A single blow through a regenerator whose packing conducts, solved by Laplace transforms."""
