"""The fast method of lines, for any duct with a developed flow.

Finite volumes across the duct turn its equation into ordinary ones in x, which `solve_ivp` marches.
Six grids are marched side by side, and extrapolated to zero cell size. These are the steps of
`ducts.plain`, which is easier to read first, but here theta is marched and not the flux. Read:

    1. equation          the equation and its conditions, cut into segments where the forcing jumps
    2. finite_volumes    the cells of `ducts.section`, on grids that `layers` has stretched
    3. substitution      the variable v that is marched in place of theta, and the walls' fluxes
    4. energy_balance    dv/dx, its Jacobian, and the call of `solve_ivp` with `numerics.radau`
    5. marching          the march at two tolerances, or exact propagation for marcher = "modal"
    6. tables            the bulk, the flux and Nu of each grid, extrapolated and tabulated
    7. segments          steps 3 to 6 for one segment after another. A classical duct has only one
    8. solution          each quantity from the tables
    9. solver            refinement until the accuracy is met, and the other wall

A classical duct's local values need no more. `mean_nusselt` integrates Nu from the inlet,
`properties` has what depends on theta, `front` moves the grid, and `spectrum` lists the modes.

Throughout, arrays have a row for each cell and a column for each distance, and:

    distance        is x less the start of its segment
    low             is the least distance at which the solution is wanted
    a station       is an x that the case asks for
    a panel         is an interval on which a table is one polynomial
    a tile          is one panel of each of a table's coordinates
    tight, loose    are the march that gives the result, and the less accurate one that checks it
"""
