import numpy as np
import pytest
from calibration import CASES, TABLE, outcome, short_name
from helpers import warned

import fracrd_lib as fr

HEAT = fr.Model({"u": fr.FractionalLaplacian(0.8)})
COLONY = {"u": "0.8*exp(-x^2)"}


@pytest.mark.slow
def test_calibration_and_its_table():
    rows = [line.strip("| ").split(" | ") for line in TABLE.read_text("utf-8").splitlines()[2:]]
    errors = []
    for (problem, basis), row in zip(CASES, rows, strict=True):
        sol, error = outcome(problem, basis)
        warns = bool(sol.resolution.attrs["warning"])
        assert warns or error <= 1e-2, row
        assert not warns or error >= 1e-6, row
        assert (row[0], row[1], row[-1]) == (
            problem.name,
            short_name(basis),
            "yes" if warns else "no",
        )
        assert error == pytest.approx(float(row[2]), rel=0.5, abs=1e-8), row
        errors.append(error)
    assert sum(error > 1e-2 for error in errors) >= 15
    assert sum(error < 1e-6 for error in errors) >= 15


def test_square_fitzhugh_nagumo_fronts_are_caught():
    grid = fr.Grid(fr.MappedChebyshev(300), dim=2)
    start = {"u": "exp(-(x^2 + y^2)/0.09)", "v": 0}
    sol, message = warned(fr.models.fitzhugh_nagumo(), grid, start, [0, 700], dt=1, symmetry="even")
    radii = np.linspace(0, 4, 800)
    diagonal = np.diag(sol.sample("u", t=700, x=radii, y=radii))
    assert 2**0.5 * radii[diagonal > 0.5].max() > 1.05 * fr.measure.front_position(sol)[-1]
    assert sol.resolution.status.sel(species="u").values.tolist() == ["ok", "coarse"]
    assert "too coarse" in message
    assert "set scale to" in message


@pytest.mark.parametrize(
    ("basis", "remedy"),
    [
        (fr.MappedChebyshev(200, 2), "raise scale or N"),
        (fr.MappedSinc(200, reach=300), "raise reach"),
    ],
)
def test_a_front_that_runs_off_the_grid_is_caught(basis, remedy):
    sol, message = warned(fr.models.fisher(0.5), fr.Grid(basis), COLONY, [0, 1, 70])
    assert sol.resolution.status.values.ravel().tolist() == ["ok", "ok", "edge"]
    assert "u at t = 70" in message
    assert remedy in message


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        ("1 + exp(-x^2)", "set the model's far_field"),
        ("exp(-(x - 30)^2)", "move center"),
        ("exp(-(x/0.02)^2)", "the initial u is under-resolved"),
    ],
)
def test_unfit_initial_data_get_their_own_advice(data, advice):
    assert advice in warned(HEAT, fr.Grid(fr.MappedSinc(200)), {"u": data}, [0, 50])[1]


@pytest.mark.parametrize("basis", [fr.MappedChebyshev(400, 3), fr.MappedSinc(400)])
def test_rough_data_that_smooth_out_raise_no_alarm(basis):
    noise = np.random.default_rng(0).random(401) * np.exp(-(basis.nodes**2))
    for data in "abs(x) < 1", noise:
        sol, message = warned(HEAT, fr.Grid(basis), {"u": data}, [0, 1e-4, 1, 2])
        assert sol.resolution.status.values.ravel().tolist() == ["coarse", "coarse", "ok", "ok"]
        assert message == ""


def test_resting_and_dying_species_raise_no_alarm():
    model = fr.Model(dict.fromkeys("uv", HEAT.diffusion["u"]), {"u": "-3*u"}, far_field={"v": 0.1})
    grid = fr.Grid(fr.MappedChebyshev(200, 3))
    assert warned(model, grid, COLONY | {"v": 0.1}, [0, 1, 200])[1] == ""


@pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize(("N", "dt"), [(50, 0.1), (250, 2)])
def test_estimate_error_tells_space_from_time(N, dt):
    def run(N, dt):
        return fr.solve(fr.models.fisher(), fr.Grid(fr.MappedSinc(N)), COLONY, [0, 30], dt=dt)

    sol = run(N, dt)
    truth = run(500, 0.02).sample("u", x=sol["u"].x)
    error, estimate = float(abs(sol["u"] - truth)[-1].max()), fr.estimate_error(sol)
    larger, smaller = (estimate.space, estimate.time)[:: 1 if N == 50 else -1]
    assert larger == pytest.approx(error, rel=0.3)
    assert smaller < error / 100
