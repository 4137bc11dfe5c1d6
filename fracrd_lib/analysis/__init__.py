"""Questions above a single run: steady states, their spectra and their branches."""

from .branch import Bifurcation, Branch
from .files import load
from .fitting import Fit, fit
from .following import continuation
from .stability import Spectrum, spectrum
from .steady import AnalysisWarning, ConvergenceError, SteadyState, steady_state

__all__ = [
    "AnalysisWarning",
    "Bifurcation",
    "Branch",
    "ConvergenceError",
    "Fit",
    "Spectrum",
    "SteadyState",
    "continuation",
    "fit",
    "load",
    "spectrum",
    "steady_state",
]
