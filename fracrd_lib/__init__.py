"""Fractional reaction-diffusion equations, u_t = −D(−Δ)^s u + f(u), on all of R^d."""

# ruff: noqa: F401, F403
import importlib
from typing import TYPE_CHECKING, Any

from . import exact, live, measure, models, progress
from .adaptive_grid.auto_grid import AutoGrid
from .bases.ball import Ball
from .bases.box import Box
from .bases.chebyshev import MappedChebyshev
from .bases.cosine import MappedCosine
from .bases.fourier import MappedFourier
from .bases.interval import Interval
from .bases.radial import Radial
from .bases.radial_interval import RadialInterval
from .bases.sinc import MappedSinc
from .diagnostics.stiffness_watch import StiffnessWarning
from .equations.model import Model
from .equations.operators import FractionalLaplacian, Operator, Riesz
from .equations.symbol import Symbol
from .grid import Grid
from .interrupts import interrupted
from .noise import random_field
from .results.resolution import ResolutionWarning
from .solver.error_estimate import ErrorEstimate, estimate_error
from .solver.run import solve
from .solver.solution import BlowUpError, Solution
from .stepping.schemes.scheme import Scheme
from .stepping.schemes.stability import amplification_factor, phi_functions

_ANALYSES = "continuation", "dispersion", "fit", "load", "onset", "spectrum", "steady_state"
_THEIR_RESULTS = "Bifurcation", "Branch", "Dispersion", "Fit", "Onset", "Spectrum", "SteadyState"
_LAZY = *_ANALYSES, *_THEIR_RESULTS, "AnalysisWarning", "ConvergenceError"

if TYPE_CHECKING:
    from .analysis import *
else:  # a type checker would take a computed list for an empty one
    __all__ = [k for k, item in globals().items() if live.is_ours(getattr(item, "__module__", ""))]
    __all__ += ["exact", "measure", "models", *_LAZY]

if progress.running_shell():
    live.install(progress.running_shell())


def __getattr__(name: str) -> Any:
    """The names of `analysis` are loaded on their first use, which keeps the import quick."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".analysis", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
