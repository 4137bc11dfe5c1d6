"""Questions above a single run: steady states, their spectra and their branches."""

from .branch import Bifurcation, Branch
from .dispersion_relation import Dispersion, dispersion
from .files import load
from .fitting import Fit, fit
from .following import continuation
from .stability import Spectrum, spectrum
from .steady import AnalysisWarning, ConvergenceError, SteadyState, steady_state
from .threshold import Onset, onset

__all__ = [
    "AnalysisWarning",
    "Bifurcation",
    "Branch",
    "ConvergenceError",
    "Dispersion",
    "Fit",
    "Onset",
    "Spectrum",
    "SteadyState",
    "continuation",
    "dispersion",
    "fit",
    "load",
    "onset",
    "spectrum",
    "steady_state",
]
