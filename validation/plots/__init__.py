"""The report's plots. Each draws from a dataset onto `ax`, or a new figure, and returns the axes.

>>> from matplotlib.figure import Figure
>>> from ductref.cases import Case
>>> from ductref.validation import score
>>> ax = error_curve(score("hausen", Case(problem="pipe")), ax=Figure().subplots())
>>> print(ax.lines[0].get_ydata().max().round(3))
0.124
"""

from .curves import curve, profiles
from .errors import change_curve, convergence, eigenvalue_errors, error_curve
from .fits import fit_errors
from .maps import error_map, region_map, residual_map
from .ranges import best_approximation, series_terms, valid_ranges
from .solutions import solution, solution_curves, solution_map, solution_profiles
from .sweeps import valid_region

__all__ = [
    "best_approximation",
    "change_curve",
    "convergence",
    "curve",
    "eigenvalue_errors",
    "error_curve",
    "error_map",
    "fit_errors",
    "profiles",
    "region_map",
    "residual_map",
    "series_terms",
    "solution",
    "solution_curves",
    "solution_map",
    "solution_profiles",
    "valid_ranges",
    "valid_region",
]
