"""A pipe or a channel that the fluid enters at a uniform speed: the boundary-layer equations.

Finite volumes across the duct are marched in t = sqrt(X) by `numerics.collocation`. Read `grid` for
the cells, `flow` for the momentum equation, `heat` for the energy equation, and then `solver`.
"""
