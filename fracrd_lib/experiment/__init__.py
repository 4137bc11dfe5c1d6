"""One run of a notebook: its claims, figures and results.json, and the catalogue of notebooks."""

from .grids import named_grid
from .run import Experiment, FalseClaimError

__all__ = ["Experiment", "FalseClaimError", "named_grid"]
