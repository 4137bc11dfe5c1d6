"""Every basis with every feature of the solver."""

import numpy as np
import pytest
from helpers import L, distance, quiet, warned
from threadpoolctl import threadpool_limits

import fracrd_lib as fr
from fracrd_lib.stepping import system

GRIDS = {
    "Fourier": fr.Grid(fr.MappedFourier(4, 0.2, reach=300), dim=2),
    "periodic": fr.Grid(fr.Box(48, -5, 5), fr.Box(45, -4, 4)),
    "walls": fr.Grid(fr.Box(47, -5, 5, "neumann"), fr.Box(48, -5, 5, "dirichlet")),
    "channel": fr.Grid(fr.Box(48, -5, 5, "neumann"), fr.MappedSinc(100, reach=1e3)),
    "cosine": fr.Grid(fr.MappedCosine(100, reach=1e4), fr.MappedSinc(100, reach=1e3)),
    "radial": fr.Grid(fr.Radial(60, 3)),
}
MODEL = fr.Model({"u": L(0.8, 0.1)}, {"u": "u*(1 - u)*(u - 0.3)"})
pytestmark = pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)


def run(grid, model=MODEL, **options):
    bump = {"u": lambda *coords: np.exp(-sum(x**2 for x in coords))}
    return quiet(model, grid, bump, [0, 0.5, 1], **{"dt": 0.125} | options)


def test_shortcuts_functions_and_threads_give_the_same(grid, monkeypatch):
    plain = run(grid)
    assert distance(run(grid, symmetry="even"), plain) < 1e-13
    assert 1e-9 < distance(run(grid, dtype=np.float32), plain) < 1e-5
    assert distance(run(grid, dt=None), plain) < 1e-6
    function = fr.Model(MODEL.diffusion, {"u": lambda u: u * (1 - u) * (u - 0.3)})
    assert distance(run(grid, function), plain) < 1e-13
    monkeypatch.setattr(system, "LEAST_SHARED_WORK", 0)
    for threads in 2, 3:
        with threadpool_limits(threads):
            assert distance(run(grid), plain) < 1e-13


def test_files_and_stores(grid, tmp_path):
    sol = run(grid, store=tmp_path / "store")
    assert run(grid, store=tmp_path / "store").reused == 2
    for loaded in fr.load(tmp_path / "store"), fr.load(sol.save(tmp_path / "run.nc")):
        assert loaded.dataset.equals(sol.dataset)
        assert loaded.sample("u", x=0.3).equals(sol.sample("u", x=0.3))
        assert repr(loaded.grid) == repr(grid)


def test_the_estimate_and_the_warning(grid):
    error = fr.estimate_error(run(grid))
    assert 0 < error.space < 1e-5
    assert 0 < error.time < 1e-6
    sol, message = warned(fr.Model({"u": L(1, 1e-4)}), grid, {"u": "exp(-(x/0.15)^2)"}, [0, 1])
    assert (sol.resolution.coarse > 1e-3).all()
    assert message


def test_pictures(grid):
    sol = run(grid)
    for window in None, 100, (1, 2):
        ax = sol.plot(window=window).axes[0]
        low, high = ax.images[0].get_extent()[:2] if ax.images else ax.lines[0].get_xdata()[[0, -1]]
        assert grid.bases[0].span[0] - 0.1 <= low < high <= grid.bases[0].span[1] + 0.1
    assert len(sol.animate().frames) == 3
    local, whole = (sol.sample("u", x=[0, 0.37, 4.9], local=flag) for flag in (True, False))
    np.testing.assert_allclose(local, whole, atol=1e-5)


def test_terms_symbols_stops_and_memory(grid, monkeypatch):
    """Diffusion that is split between a symbol and a term is the same diffusion."""
    operator = fr.Symbol("0.04*k^1.6") + L(0.8, 0.04)
    split = {"u": operator}, {"u": "u*(1 - u)*(u - 0.3) - 0.02*frac(u, 0.8)"}
    assert distance(run(grid, fr.Model(*split), dt=0.02), run(grid, dt=0.02)) < 1e-8
    serial = run(grid, fr.Model(*split))
    monkeypatch.setattr(system, "LEAST_SHARED_WORK", 0)
    with threadpool_limits(2):
        assert distance(run(grid, fr.Model(*split)), serial) < 1e-13
    options = {"dt": None, "tol": 1e-3, "symmetry": "even", "stop": "t - 0.7"}
    remembering = run(grid, fr.Model(*split, time_order=0.6), **options)
    plain = fr.Model(MODEL.diffusion, MODEL.reaction, time_order=0.6)
    assert remembering.times[-1] == pytest.approx(0.7)
    assert distance(remembering, run(grid, plain, **options)) < 1e-4
