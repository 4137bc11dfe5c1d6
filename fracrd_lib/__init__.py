"""Fractional reaction-diffusion equations, u_t = −D(−Δ)^s u + f(u), on all of R^d."""

from . import exact, measure, models
from .chebyshev import MappedChebyshev
from .etdrk4 import amplification_factor, phi_functions
from .grid import Grid
from .loading import load
from .model import Model
from .operators import FractionalLaplacian, Riesz
from .resolution import ResolutionWarning
from .sinc import MappedSinc
from .solution import Solution
from .solver import BlowUpError, solve
from .verify import ErrorEstimate, estimate_error

__all__ = [
    "BlowUpError",
    "ErrorEstimate",
    "FractionalLaplacian",
    "Grid",
    "MappedChebyshev",
    "MappedSinc",
    "Model",
    "ResolutionWarning",
    "Riesz",
    "Solution",
    "amplification_factor",
    "estimate_error",
    "exact",
    "load",
    "measure",
    "models",
    "phi_functions",
    "solve",
]
