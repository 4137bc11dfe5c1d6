"""Fractional reaction-diffusion equations, u_t = −D(−Δ)^s u + f(u), on all of R^d."""

# ruff: noqa: F403, F405
import importlib
from typing import TYPE_CHECKING, Any

from . import exact, live, measure, models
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
from .progress import running_shell as _running_shell
from .results.resolution import ResolutionWarning
from .solver.error_estimate import ErrorEstimate, estimate_error
from .solver.run import solve
from .solver.solution import BlowUpError, Solution
from .stepping.schemes.scheme import Scheme
from .stepping.schemes.stability import amplification_factor, phi_functions

if TYPE_CHECKING:
    from .analysis import *

__all__ = [
    "AnalysisWarning",
    "AutoGrid",
    "Ball",
    "Bifurcation",
    "BlowUpError",
    "Box",
    "Branch",
    "ConvergenceError",
    "Dispersion",
    "ErrorEstimate",
    "Fit",
    "FractionalLaplacian",
    "Grid",
    "Interval",
    "MappedChebyshev",
    "MappedCosine",
    "MappedFourier",
    "MappedSinc",
    "Model",
    "Onset",
    "Operator",
    "Radial",
    "RadialInterval",
    "ResolutionWarning",
    "Riesz",
    "Scheme",
    "Solution",
    "Spectrum",
    "SteadyState",
    "StiffnessWarning",
    "Symbol",
    "amplification_factor",
    "continuation",
    "dispersion",
    "estimate_error",
    "exact",
    "fit",
    "interrupted",
    "load",
    "measure",
    "models",
    "onset",
    "phi_functions",
    "random_field",
    "solve",
    "spectrum",
    "steady_state",
]

if _running_shell():
    live.install(_running_shell())


def __getattr__(name: str) -> Any:
    """The names of `analysis` are loaded on their first use, which keeps the import quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".analysis", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
