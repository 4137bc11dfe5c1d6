"""Stores with a checkpoint, as each format has them, go on from it to the right answer."""

import shutil

import numpy as np
import pytest
import xarray as xr

import fracrd_lib as fr

from .half_finished import FIRST_FORMAT, FIXTURES, PROBLEMS, RAMP


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("version", "name"),
    [(v, name) for v in (2, 3, 4) for name in PROBLEMS if v >= FIRST_FORMAT.get(name, 2)],
)
def test_it_resumes(version, name, tmp_path):
    store = shutil.copytree(FIXTURES / f"format_{version}_half_{name}", tmp_path / "store")
    arguments, options, end, truth = PROBLEMS[name]
    assert fr.load(store).times.tolist() == options["times"][:2]
    with xr.open_dataset(store / "checkpoint.nc") as checkpoint:
        assert checkpoint.attrs["format_version"] == version
    sol = fr.solve(*arguments, **options, store=store)
    assert (sol.reused, sol.times[-1]) == (1, pytest.approx(end, rel=1e-3))
    for t, u in zip(sol.times[1:], sol["u"][1:], strict=True):
        assert np.abs(u - truth(t, u.x)).max() < 10 * options["tol"]
    assert fr.load(store)["u"].equals(sol["u"])


def test_a_file_with_all_that_format_2_brought_opens_whole():
    sol = fr.load(FIXTURES / "format_2_everything.nc")
    assert repr(sol.model.diffusion["u"]) == "Symbol('a*k^2', a=0.5) + " + repr(
        fr.FractionalLaplacian(0.5)
    )
    assert (sol.model.reaction["u"], sol.model.time_order["u"]) == ("-dx(u)", 0.8)
    assert (sol.settings["max_step"], sol.stats["stopped"]) == (0.1, True)
    assert sol.stats["auto"] == {"dim": 1, "window": None, "max_nodes": 30}
    assert sol.times == pytest.approx([0, 0.5])
    assert sol["u"].attrs == {"remembers_since": 0}
    assert "max_nodes = 30" in sol.resolution.attrs["warning"]


@pytest.mark.parametrize("version", [3, 4])
def test_a_steady_state_and_a_branch_open_whole(version):
    time = fr.load(FIXTURES / f"format_{version}_steady_state.nc")
    assert (type(time), time.speed, time.residual < 1e-8) == (fr.SteadyState, 0, True)
    assert time.sample("T", t=0, x=0.6) == pytest.approx(0.8)
    branch = fr.load(FIXTURES / f"format_{version}_branch.nc")
    (fold,) = branch.bifurcations
    assert (fold.kind, fold.parameter) == ("fold", pytest.approx(3.513830719))
    assert fold.state.model.parameters["p"] == fold.parameter


def test_a_store_whose_data_were_smoothed_by_the_quadrature_of_format_2_is_extended(tmp_path):
    store = shutil.copytree(FIXTURES / "format_2_disc_store", tmp_path / "store")
    model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1-u)*(u-.3)"})

    def extended(radius):
        disc = {"u": lambda x, y: (x - 0.2) ** 2 + y**2 < radius**2}
        return fr.solve(model, fr.AutoGrid(2), disc, [0, 1, 2], tol=1e-3, store=store)

    with pytest.raises(ValueError, match="initial data for u differ"):
        extended(1.002)
    assert extended(1).reused == 1


def test_a_file_brings_its_map():
    sol = fr.load(FIXTURES / "format_4_half_map" / "snapshot_000001.nc")
    assert sol.model.parameters["K"].equals(RAMP)


def test_a_saved_branch_point_starts_its_new_branch():
    def family(p):
        return fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "p*u - u^3"}, {"p": p})

    side = fr.continuation(family, fr.load(FIXTURES / "format_4_branch_point.nc"), 0, (-1, 1))
    assert side.dataset["u"][[0, -1], 0].values ** 2 == pytest.approx([1, 1])
