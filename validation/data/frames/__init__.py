"""How a solver's axes lie in the duct, and which of its points are inside."""
