"""What is claimed: exact solutions, the papers' methods, correlations and our own fits.

`evaluate` runs a model by name on a case. Each model is also a plain function on arrays:

>>> from ductref.analytic import pipe_series
>>> print(pipe_series(10.0)["nusselt"].round(4))
3.6568
"""

from .catalogue import models
from .correlations.developing import bennett, churchill_ozoe, stephan, stephan_preusser
from .correlations.developing_blends import (
    baehr_stephan_developing,
    vdi_channel_developing,
    vdi_pipe_developing,
    vdi_pipe_flux_developing,
)
from .correlations.fitted import (
    fitted_channel,
    fitted_channel_flux,
    fitted_film,
    fitted_pipe,
    fitted_pipe_developing,
    fitted_pipe_flux,
)
from .correlations.friction import shah_channel_friction, shah_pipe_friction
from .correlations.graetz_number import (
    baehr_stephan,
    edwards_channel,
    edwards_pipe,
    hausen,
    sieder_tate,
    vdi_channel,
    vdi_pipe,
    vdi_pipe_flux,
)
from .correlations.regenerator import jeffreson, kays_london, klinkenberg, thomas
from .correlations.two_walls import vdi_annulus, vdi_plates
from .correlations.x_star import (
    grigull_tratz,
    grigull_tratz_flux,
    leveque,
    shah,
    shah_channel,
    shah_channel_flux,
    shah_flux,
)
from .declaration import Model, Modes, model
from .evaluation import evaluate
from .exact.duct_modes import channel_modes, film_modes, pipe_modes
from .exact.series import (
    channel_series,
    film_series,
    pipe_series,
    pipe_series_residual,
)
from .papers.paper_a.asymptotic import (
    pipe_asymptotic,
    pipe_asymptotic_modes,
    pipe_asymptotic_residual,
)
from .papers.paper_a.cosine import pipe_cosine, pipe_cosine_modes, pipe_cosine_residual
from .papers.paper_a.parabolic import pipe_parabolic, pipe_parabolic_residual
from .papers.paper_a.power_series import (
    pipe_power_series,
    pipe_power_series_modes,
    pipe_power_series_residual,
)
from .papers.paper_b import (
    channel_mu,
    channel_one_term,
    channel_one_term_modes,
    channel_psi,
    iterated_cosine,
)
from .papers.paper_c.galerkin import pipe_galerkin, pipe_galerkin_modes, pipe_galerkin_residual
from .papers.paper_d.general import regenerator_duhamel, regenerator_mapped
from .papers.paper_d.series import regenerator_series
from .papers.paper_d.step import regenerator_integral, regenerator_no_residence
from .papers.paper_e.integral_method import film_integral, film_n1, film_n2
from .papers.paper_e.penetration import film_penetration

__all__ = [
    "Model",
    "Modes",
    "baehr_stephan",
    "baehr_stephan_developing",
    "bennett",
    "channel_modes",
    "channel_mu",
    "channel_one_term",
    "channel_one_term_modes",
    "channel_psi",
    "channel_series",
    "churchill_ozoe",
    "edwards_channel",
    "edwards_pipe",
    "evaluate",
    "film_integral",
    "film_modes",
    "film_n1",
    "film_n2",
    "film_penetration",
    "film_series",
    "fitted_channel",
    "fitted_channel_flux",
    "fitted_film",
    "fitted_pipe",
    "fitted_pipe_developing",
    "fitted_pipe_flux",
    "grigull_tratz",
    "grigull_tratz_flux",
    "hausen",
    "iterated_cosine",
    "jeffreson",
    "kays_london",
    "klinkenberg",
    "leveque",
    "model",
    "models",
    "pipe_asymptotic",
    "pipe_asymptotic_modes",
    "pipe_asymptotic_residual",
    "pipe_cosine",
    "pipe_cosine_modes",
    "pipe_cosine_residual",
    "pipe_galerkin",
    "pipe_galerkin_modes",
    "pipe_galerkin_residual",
    "pipe_modes",
    "pipe_parabolic",
    "pipe_parabolic_residual",
    "pipe_power_series",
    "pipe_power_series_modes",
    "pipe_power_series_residual",
    "pipe_series",
    "pipe_series_residual",
    "regenerator_duhamel",
    "regenerator_integral",
    "regenerator_mapped",
    "regenerator_no_residence",
    "regenerator_series",
    "shah",
    "shah_channel",
    "shah_channel_flux",
    "shah_channel_friction",
    "shah_flux",
    "shah_pipe_friction",
    "sieder_tate",
    "stephan",
    "stephan_preusser",
    "thomas",
    "vdi_annulus",
    "vdi_channel",
    "vdi_channel_developing",
    "vdi_pipe",
    "vdi_pipe_developing",
    "vdi_pipe_flux",
    "vdi_pipe_flux_developing",
    "vdi_plates",
]
