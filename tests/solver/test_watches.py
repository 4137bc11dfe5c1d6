"""What a run with nonlocal terms says of shocks."""

import numpy as np
from helpers import BUMP, L, quiet, warned

import fracrd_lib as fr


def test_many_steps_for_accuracy_are_no_stiffness():
    model, ring = fr.Model({"u": None}, {"u": "dx(u)"}), fr.Grid(fr.Box(16, 0, 2 * np.pi))
    assert quiet(model, ring, {"u": "sin(x)"}, [0, 100], tol=1e-8).stats["steps"] > 2000


def test_a_species_that_only_a_term_spreads_is_watched():
    model = fr.Model({"u": None}, {"u": "-dx(u)"})
    assert (
        "under-resolved" in warned(model, fr.Grid(fr.MappedSinc(100)), BUMP, [0, 20], tol=1e-4)[1]
    )


def test_a_shock_is_told_even_if_it_has_healed():
    ring, data = fr.Grid(fr.Box(64, 0, 2 * np.pi)), {"u": "sin(x)"}
    inviscid = fr.Model({"u": None}, {"u": "-u*dx(u)"})
    quiet(inviscid, ring, data, [0, 0.5])
    assert "under-resolved" in warned(inviscid, ring, data, [0, 1.1])[1]
    sol, message = warned(fr.Model({"u": L(1, 0.05)}, {"u": "-dx(u^2/2)"}), ring, data, [0, 60])
    assert (sol.resolution.status == "ok").all()
    assert "steepens" in message
