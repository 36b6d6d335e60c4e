"""The solvers of  phi theta_x = y^-m (y^m f theta_y)_y + source  and of its extensions.

    plain         the textbook method of lines, in one file: read it first
    lines         the fast method of lines, for any developed flow
    galerkin      Legendre-Galerkin modes of the classical pipe, channel and film
    developing    the boundary-layer equations of a flow that enters at a uniform speed
    conduction    conduction along the duct, in the fluid and in its wall

The last four give their quantities through `solution`. `section` has the finite volumes.
"""
