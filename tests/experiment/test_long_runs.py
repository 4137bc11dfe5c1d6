"""Kept cases, random fields, and a pattern that is followed at a fixed spacing."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from helpers import BUMP, L, quiet
from tiny_notebooks import results_in

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment, follow_pattern, with_absorbing_rim


@pytest.fixture
def start(tmp_path):
    with plt.rc_context():
        yield lambda: Experiment("mine", {"out": str(tmp_path)})


def test_a_kept_case_runs_once_and_anew_when_anything_that_it_uses_changes(start, tmp_path):
    def notebook(N, D, T=1):
        run = start()

        def model():
            return fr.Model({"u": L(1, D)})

        @run.kept
        def case(N):
            grid = fr.Grid(fr.MappedSinc(N))
            sol = run.solve(model(), grid, BUMP, [0, T], resumable=True)
            assert not (tmp_path / "fail").exists()
            return {"u": sol["u"], "mass": grid.integrate(sol["u"][0])}

        found = case(N)
        run.finish()
        return found, results_in(tmp_path)

    (tmp_path / "fail").touch()
    with pytest.raises(AssertionError):
        notebook(20, 1)
    assert len(list(tmp_path.glob("stores/*/*/snapshot*"))) == 2
    (tmp_path / "fail").unlink()
    first, results = notebook(20, 1)
    assert not list(tmp_path.glob("stores/*"))
    assert first["notes"] == results["resolution_notes"] != []

    (tmp_path / "fail").touch()
    again, reused = notebook(20, 1)
    assert again["u"].identical(first["u"])
    assert (again["mass"], reused["resolution_notes"]) == (first["mass"], first["notes"])
    assert reused["reused"]
    assert reused["seconds"] >= first["seconds"] - 1e-3
    for changed in (22, 1), (20, 2), (20, 1, 2):
        with pytest.raises(AssertionError):
            notebook(*changed)
    (tmp_path / "fail").unlink()
    next(tmp_path.glob("cases/*")).write_bytes(b"PK, and then the disk failed")
    assert notebook(20, 1)[0]["u"].identical(first["u"])


@pytest.mark.parametrize("even", [False, True])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_random_field_is_white_down_to_its_shortest_wave(dim, even):
    field, grid = (
        fr.random_field(dim, 2, 0.3, seed=4, even=even),
        fr.Grid(fr.Box(20, -1, 1), dim=dim),
    )
    values = field(*grid.coords)
    assert (values.mean(), values.var()) == pytest.approx((0, 1), abs=1e-12)
    assert np.allclose(values, np.flip(values, 0)) == even
    waves = np.sqrt(sum(np.ix_(*[np.fft.fftfreq(20, 0.1) ** 2] * dim)))
    assert np.abs(np.fft.fftn(values))[waves > 1 / 0.3].max() < 1e-9
    assert field(*(x.flat[3] + 2 for x in grid.coords)) == pytest.approx(values[(3,) * dim])
    assert not np.allclose(fr.random_field(dim, 2, 0.3, seed=5, even=even)(*grid.coords), values)
    quiet(fr.Model({"u": L(1)}), grid, {"u": lambda *x: field(*x)}, [0, 1e-3])


def test_a_random_field_refuses_what_it_cannot_do():
    with pytest.raises(ValueError, match="shortest"):
        fr.random_field(3, 1, 1e-4)
    for points in np.meshgrid([0, 1], [0, 1]), np.ix_([0, 1], [0, 1])[::-1]:
        with pytest.raises(ValueError, match=r"np\.ix_"):
            fr.random_field(2, 1, 0.5)(*points)


def test_the_wavelength_of_rings_and_of_stripes():
    x = xr.DataArray(np.linspace(-1, 1, 200), dims="x")
    x = x.assign_coords(x=x)
    y = x.rename(x="y")
    for phase in np.hypot(x, y), 0.6 * x + 0.8 * y:
        assert fr.measure.wavelength(np.cos(2 * np.pi * phase / 0.13) > 0) == pytest.approx(
            0.13, rel=0.01
        )


def test_a_followed_disc_is_the_radial_one_until_the_rim_stops_it():
    model = fr.Model({"u": L(0.9)}, {"u": "u*(1 - u)*(u - 0.1)"})
    data, times = "(1 - tanh((sqrt(x^2 + {}) - 12)/3))/2", [0, 20, 40, 150]
    ended = with_absorbing_rim(model, "u", beyond=50, width=20, rate=0.5)
    room = {"spacing": 1.3, "start": 30, "speed": 0.8, "limit": 75, "symmetry": "even", "dt": 1}
    _, early, late = follow_pattern(quiet, ended, {"u": data.format("y^2")}, times, **room)
    radial = quiet(model, fr.Grid(fr.Radial(150, 2, 5, 50)), {"u": data.format(0)}, times[:3])
    assert fr.measure.front_position(early)[-1] == pytest.approx(
        fr.measure.front_position(radial)[-1], rel=1e-3
    )
    assert 50 < fr.measure.front_position(late)[-1] < 70


def test_a_formula_that_is_even_in_x_is_evaluated_on_one_side_only_if_the_centre_is_zero():
    model = fr.Model({"u": L(1)}, {"u": "-u*abs(x)^2"})
    grid = fr.Grid(fr.MappedSinc(100, 2, reach=10))
    runs = [quiet(model, grid, BUMP, [0, 0.1], dt=0.01, symmetry=s)["u"] for s in (None, "even")]
    assert abs(runs[0] - runs[1]).max() < 1e-14
    with pytest.raises(ValueError, match="not mirror-symmetric"):
        fr.solve(
            model,
            fr.Grid(fr.MappedSinc(100, center=1)),
            {"u": "exp(-(x - 1)^2)"},
            [0, 1],
            symmetry="even",
        )
