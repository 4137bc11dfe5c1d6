"""An event at a point, wherever the nodes lie."""

import numpy as np
import pytest
from helpers import BUMP, L, quiet

import fracrd_lib as fr

HEAT = fr.Model({"u": L(1)})


@pytest.mark.parametrize("N", [12, 13])
def test_the_middle_of_a_plate(N):
    walls = {"u": {side: {"value": 1} for side in ("x-", "x+", "y-", "y+")}}
    model, grid = fr.Model({"u": L(1)}, walls=walls), fr.Grid(fr.Interval(N, 0, 1), dim=2)
    sol = quiet(model, grid, {"u": 0}, [0, 1], stop="any(x == 0.5 and y == 0.5 and u > 0.6)")
    assert sol.times[-1] == pytest.approx(0.0707689, 1e-5)


@pytest.mark.parametrize("grid", [fr.AutoGrid(), fr.Grid(fr.Box(96, -12, 12, "neumann"))], ids=repr)
@pytest.mark.parametrize(
    "stop",
    [
        "any(x == 2 and u > L)",
        "any(3*x - 6 == 0 and u > L)",
        "any(x^2 == 4 and u > L)",
        "any(2 <= x < 2.001 and u > L)",
        "all(x != 2 or u < L)",
        "where(x == 2, u - L, -1)",
        "any(x == 4 - 4*t and u > L)",
    ],
)
def test_every_way_to_name_a_point(grid, stop):
    level = float(np.exp(-4 / 3) / 3**0.5)  # at x = 2 and t = 0.5
    sol = quiet(HEAT, grid, BUMP, [0, 0.9], stop=stop.replace("L", repr(level)))
    assert sol.times[-1] == pytest.approx(0.5, 3e-5)


@pytest.mark.parametrize("place", ["x == 10000.25", "x - 10000 == 0.25", "x/2 == 5000 + t/0.8"])
def test_a_point_stays_a_point_far_from_the_origin(place):
    grid, level = fr.Grid(fr.Box(15, 1e4, 1e4 + 1, "neumann")), np.exp(-0.1 * np.pi**2) / 2**0.5
    stop = f"any({place} and t > 0.09 and u < {level})"
    sol = quiet(HEAT, grid, {"u": "cos(pi*x)"}, [0, 1], stop=stop, tol=1e-9)
    assert sol.times[-1] == pytest.approx(0.1, 1e-7)


def test_the_wall_of_a_box_and_a_peak_along_a_line():
    box = fr.Grid(fr.Box(16, 0, np.pi, "neumann"), dim=2)
    sol = quiet(HEAT, box, {"u": "cos(x)*cos(2*y)"}, [0, 1], stop="all(x != 0 or u > -0.5)")
    assert sol.times[-1] == pytest.approx(np.log(2) / 5, 1e-5)


def test_an_early_event_that_has_passed_by_the_time_that_a_jump_has_healed():
    model = fr.Model({"u": L(1)}, {"u": "-5*cos(5*t)*u"})
    sol = quiet(model, fr.AutoGrid(), {"u": "abs(x) < 1"}, [0, 1], stop="all(u < 0.97)")
    assert sol.times[-1] == pytest.approx(np.arcsin(-np.log(0.97)) / 5, 1e-4)


@pytest.mark.parametrize("place", ["x == 2", "x^2 + y^2 == 0.3"])
def test_a_place_that_is_no_point_of_the_grid_is_refused(place):
    grid = fr.Grid(fr.Interval(8, 0, 1), dim=2)
    with pytest.raises(ValueError, match="holds at no point"):
        fr.solve(HEAT, grid, {"u": 0}, [0, 1], stop=f"any({place} and u > 1)")
