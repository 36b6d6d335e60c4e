"""What is claimed: exact solutions, the papers' methods and textbook correlations."""

from .catalogue import models
from .declaration import Model, Modes, model
from .evaluation import evaluate

__all__ = ["Model", "Modes", "evaluate", "model", "models"]
