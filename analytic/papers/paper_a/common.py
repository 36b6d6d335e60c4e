"""The quantities and the residual of a sum of modes, as paper A defines them.

The paper judges a solution by its residual,  theta_yy + theta_y / y - (1 - y^2) theta_x,  so each
model declares one. Every quantity comes from the model's own theta: `boundary` is theta(1), which
is not 0 if the model misses the wall condition, and  Nu = 2 |theta_y(1)| / |boundary - bulk|.
"""

from ductref.cases.notation import Array

from ...declaration import Values
from ...exact.modes import Expansion
from ...exact.section import PIPE
from ...exact.solution import axial_quantities, residual_table, theta_table
from ...exact.sums import table_at_points

LOCAL_QUANTITIES = ("theta", "bulk", "boundary", "flux", "nusselt")


def series_values(modes: Expansion, x: Array, y: Array) -> Values:
    """Each of `LOCAL_QUANTITIES` for a sum of modes in the pipe."""
    theta = table_at_points(lambda x, y: theta_table(modes, x, y), x, y)
    rows = axial_quantities(PIPE, modes, x.ravel()).reshape(len(LOCAL_QUANTITIES) - 1, *x.shape)
    return dict(zip(LOCAL_QUANTITIES, (theta[()], *rows), strict=True))


def series_residual(modes: Expansion, x: Array, y: Array) -> Array:
    """The residual of a sum of modes in the energy equation, at the points (x, y)."""
    return table_at_points(lambda x, y: residual_table(modes, x, y), x, y)[()]
