"""The problems whose stores `fixtures` holds, each cut short by Ctrl-C on its way to the last time.

`python tests/released/half_finished.py` writes those that are missing in the present format.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.special import erf, erfcx

import fracrd_lib as fr

FIXTURES = Path(__file__).parent / "fixtures"
L, RING = fr.FractionalLaplacian, fr.Grid(fr.Box(8, 0, 2 * np.pi))
SWAYING = {"u": {"x-": {"value": "sin(2*t)"}, "x+": {"flux": "-u - exp(-1)*cos(2*t - 1)"}}}
PELLET = {"u": {"x+": {"value": lambda t: 1 + 6 * t}}}
RAMP = xr.DataArray([2.0, 1.0, 0.0], {"x": [0.0, 4.0, 8.0]})


def slab(t, x):
    return np.exp(-t) * (erf((1 - x) / (2 * t**0.5)) + erf((1 + x) / (2 * t**0.5))) / 2


# The arguments of `solve`, the time at which it ends, and u as a function of (t, x).
PROBLEMS = {
    "front": (
        (fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - 0.25)"}), fr.AutoGrid()),
        {"initial": {"u": "(1 - tanh(x/sqrt(8)))/2"}, "times": [0, 5, 60], "tol": 1e-5},
        60,
        lambda t, x: (1 - np.tanh(x / 8**0.5 - t / 8)) / 2,
    ),
    "caputo": (
        (fr.Model({"u": L(1, 0.5)}, {"u": "-u/2"}, time_order=0.5), RING),
        {"initial": {"u": "sin(x)"}, "times": [0, 1, 9], "tol": 1e-5},
        9,
        lambda t, x: erfcx(t**0.5) * np.sin(x),
    ),
    "event": (
        (fr.Model({"u": L(1, 0.5)}, {"u": "-u/2"}), RING),
        {"initial": {"u": "sin(x)"}, "times": [0, 1, 9], "tol": 1e-5, "stop": "u - exp(-6)"},
        6,
        lambda t, x: np.exp(-t) * np.sin(x),
    ),
    "jump_and_event": (
        (fr.Model({"u": L(1)}, {"u": "-u"}), fr.AutoGrid()),
        {"initial": {"u": "abs(x) < 1"}, "times": [0, 1, 9], "tol": 1e-5, "stop": "t - 6"},
        6,
        slab,
    ),
    "stiff_with_walls": (
        (fr.Model({"u": None}, {"u": "dx(dx(u))"}, walls=SWAYING), fr.Grid(fr.Interval(16, 0, 1))),
        {"initial": {"u": "-exp(-x)*sin(x)"}, "times": [0, 1, 9], "tol": 1e-5},
        9,
        lambda t, x: np.exp(-x) * np.sin(2 * t - x),
    ),
    "map": (
        (fr.Model({"u": None}, {"u": "K - u"}, {"K": RAMP}), RING),
        {"initial": {"u": "sin(x)"}, "times": [0, 1, 9], "tol": 1e-5, "max_step": 1},
        9,
        lambda t, x: np.exp(-t) * np.sin(x) + (1 - np.exp(-t)) * (2 - x / 4),
    ),
    "sphere_with_a_function": (
        (fr.Model({"u": L(1)}, walls=PELLET), fr.Grid(fr.RadialInterval(6, dim=3))),
        {"initial": {"u": "x^2"}, "times": [0, 1, 9], "tol": 1e-5, "max_step": 1},
        9,
        lambda t, x: x**2 + 6 * t,
    ),
}
FIRST_FORMAT = {"stiff_with_walls": 3, "sphere_with_a_function": 4, "map": 4}  # that can hold it


def write(name, folder):
    arguments, options, *_ = PROBLEMS[name]
    cut_short(fr.solve, *arguments, **options, store=folder)
    (folder / "lock").unlink(missing_ok=True)


def cut_short(solve, *arguments, **options):
    """Stop the run at the first checkpoint after t = 2 that is no snapshot."""
    from fracrd_lib.storage.store import Store

    checkpoint = Store.checkpoint

    def then_stop(store, state):
        checkpoint(store, state)
        if state.clock.t > 2 and store.count == 2 and state.clock.t not in options["times"]:
            Store.checkpoint = checkpoint
            raise KeyboardInterrupt

    Store.checkpoint = then_stop
    try:
        with suppress(KeyboardInterrupt):
            solve(*arguments, **options, checkpoint_seconds=0)
    finally:
        Store.checkpoint = checkpoint


if __name__ == "__main__":
    from fracrd_lib.storage.netcdf import FORMAT_VERSION

    for name in PROBLEMS:
        if not (folder := FIXTURES / f"format_{FORMAT_VERSION}_half_{name}").exists():
            write(name, folder)
