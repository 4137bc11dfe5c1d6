"""One run of a notebook: its claims, figures and results.json, and the catalogue of notebooks."""

from .grids import named_grid
from .run import Experiment, FalseClaimError
from .spreading import follow_pattern, with_absorbing_rim

__all__ = ["Experiment", "FalseClaimError", "follow_pattern", "named_grid", "with_absorbing_rim"]
