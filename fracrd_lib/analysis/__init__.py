"""Questions above a single run: steady states, their spectra and their branches."""

# ruff: noqa: F401
from .branch import Bifurcation, Branch
from .dispersion_relation import Dispersion, Onset, dispersion, onset
from .files import load
from .fitting import Fit, fit
from .following import continuation
from .stability import Spectrum, spectrum
from .steady import AnalysisWarning, ConvergenceError, SteadyState, steady_state
