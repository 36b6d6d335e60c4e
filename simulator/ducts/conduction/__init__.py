"""A duct that also conducts along the flow, with or without a wall of its own.

This is the extended Graetz problem. It is elliptic, so each grid across the duct is solved by its
exact modes along it. Read `section` for the grids, then `modes`, `tables` and `solver`.
"""
