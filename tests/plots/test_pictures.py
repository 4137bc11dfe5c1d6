"""Sampling, plots, movies and files for ParaView."""

import os
import subprocess
import sys

import imageio_ffmpeg
import nbclient
import nbformat
import numpy as np
import pytest
import pyvista as pv
import xarray as xr
from PIL import Image

import fracrd_lib as fr
from fracrd_lib import plots

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")


def blob(*coords):
    return np.exp(-sum((k + 1) * (x - 0.5 * (k == 0)) ** 2 for k, x in enumerate(coords)))


def solution(dim, N=48):
    grid = fr.Grid(*(fr.MappedChebyshev(N + k, 2) for k in range(dim)))
    model = fr.Model({"u": fr.FractionalLaplacian(1, 0.1), "v": None}, {"v": lambda u: u})
    return fr.solve(model, grid, {"u": blob, "v": 0}, [0, 0.5, 1], dt=0.5)


def coloured_share(pixels):
    return (np.ptp(np.asarray(pixels)[..., :3], axis=-1) > 30).mean()


def test_sample_keeps_drops_and_interpolates_axes():
    sol = solution(2, N=120)
    x = np.linspace(-2, 2, 9)
    for local in False, True:
        line = sol.sample("u", t=0, x=x, y=0.3, local=local)
        np.testing.assert_allclose(line, blob(x, 0.3), atol=1e-11)
    assert line.dims == ("x",)
    assert sol.sample("u", y=[0.3]).shape == (3, 121, 1)
    for options, message in [
        ({"z": 0}, "no axis 'z'. Known names: x"),
        ({"t": 0.7}, "saved times"),
        ({"x": [x]}, "1-D"),
    ]:
        with pytest.raises(ValueError, match=message):
            sol.sample("u", **options)
    with pytest.raises(KeyError, match="Did you mean 'u'"):
        sol["U"]


def test_local_sampling_keeps_far_noise_out():
    grid = fr.Grid(fr.MappedChebyshev(200))
    noise = np.random.default_rng(0).random(201) * (abs(grid.coords[0]) > 3)
    sol = fr.solve(fr.Model({"u": None}), grid, {"u": noise}, [0, 1])
    everywhere, local = (
        sol.sample("u", x=np.linspace(-0.5, 0.5, 99), local=k) for k in (False, True)
    )
    assert abs(local).max() < 1e-12 < 1e-3 < abs(everywhere).max()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_plot_draws_every_species(dim):
    figure = solution(dim).plot()
    figure.canvas.draw()
    assert coloured_share(figure.canvas.buffer_rgba()) > 0.005
    labels = " ".join(ax.get_ylabel() + ax.get_title() for ax in figure.axes).split()
    assert {"u", "v"} <= set(labels)


def test_x_runs_to_the_right():
    image = solution(2).plot("u", t=0, window=2).axes[0].images[0].get_array()
    assert np.unravel_index(image.argmax(), image.shape) == (200, 250)


def test_without_opengl_matplotlib_draws_the_surface(tmp_path):
    code = (
        "import sys; sys.path.insert(0, sys.argv[1]); from test_pictures import solution; "
        "solution(3).plot('u').savefig(sys.argv[2])"
    )
    # With no EGL driver and no display, VTK finds no OpenGL at all.
    environment = os.environ | {
        "__EGL_VENDOR_LIBRARY_FILENAMES": "none",
        "DISPLAY": "",
        "MPLBACKEND": "agg",
    }
    environment["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkEGLRenderWindow"
    command = [sys.executable, "-c", code, os.path.dirname(__file__), tmp_path / "a.png"]
    result = subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", check=True
    )
    assert "apt install libegl1" in result.stdout or sys.platform != "linux"
    assert coloured_share(Image.open(tmp_path / "a.png")) > 0.005


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_movies_play_and_are_written(tmp_path, dim):
    movie = solution(dim).animate(tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 3
    assert imageio_ffmpeg.count_frames_and_secs(movie.save(tmp_path / "a.mp4"))[0] == 3
    first, *_, last = (np.asarray(frame)[40:] for frame in movie.frames)
    assert (first != last).mean() > 0.002
    assert "data:image/gif;base64" in movie._repr_html_()
    with pytest.raises(ValueError, match=r"\.gif or \.mp4"):
        movie.save(tmp_path / "a.avi")


def test_vtk_export_puts_each_value_at_its_point(tmp_path):
    volume = pv.read(solution(3).to_vtk(tmp_path / "a.vtr", t=0, window=2))
    np.testing.assert_allclose(volume["u"], blob(*volume.points.T))
    assert abs(volume.points).max() <= 2
    with pytest.raises(ValueError, match="3-D"):
        solution(2).to_vtk(tmp_path / "b.vtr")


def test_a_notebook_shows_each_plot_once(monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    solve = "fr.solve(fr.models.fisher(), fr.Grid(fr.MappedSinc(80)), {'u': '1/cosh(x)'}, [0, 1])"
    sources = [f"import fracrd_lib as fr; sol = {solve}; fig = sol.plot()", "sol.plot()", "fig"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    for cell in nbclient.execute(notebook, kernel_name="python3").cells:
        assert ["image/png" in output.get("data", {}) for output in cell.outputs] == [True]


def test_panels_repeat_an_axis_label_only_where_the_range_changes():
    def field(end, count):
        x = np.linspace(-end, end, count)
        return xr.DataArray(np.outer(x, x), {"x": x, "y": x})

    rows = [[field(end, count)] * 2 for end, count in [(5, 30), (5, 41), (1, 30)]]
    panels = plots.panel_grid(rows, [["", ""]] * 3).axes[:-1]
    assert [ax.get_xlabel() for ax in panels] == ["", ""] + ["$x$"] * 4
    assert [ax.get_ylabel() for ax in panels] == ["$y$", ""] * 3


@pytest.mark.parametrize("level", [1e-300, 3])
def test_without_opengl_a_level_that_only_touches_the_field_is_drawn(level, monkeypatch):
    from fracrd_lib.plots import isosurfaces

    monkeypatch.setattr(isosurfaces, "can_render", lambda: False)
    x = np.linspace(-1, 1, 21)
    field = xr.DataArray(sum(a**2 for a in np.ix_(x, x, x)), dict.fromkeys("xyz", x))
    isosurfaces.isosurface_grid([field], ["a"], level).canvas.draw()
