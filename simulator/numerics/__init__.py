"""Numerical tools. They know no physics, and import nothing from the rest of ductref."""
