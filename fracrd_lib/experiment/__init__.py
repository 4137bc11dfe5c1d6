"""One run of a notebook: its claims, figures and results.json, and the catalogue of notebooks."""

from .run import Experiment, FalseClaimError

__all__ = ["Experiment", "FalseClaimError"]
