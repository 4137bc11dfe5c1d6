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
from PIL import Image, ImageSequence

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


def still(grid, **initial):
    return fr.solve(fr.Model(dict.fromkeys(initial)), grid, initial, [0, 1])


def test_a_thin_domain_is_stretched_unless_an_aspect_is_given():
    fin = still(fr.Grid(fr.Interval(8, 0, 0.2), fr.Interval(6, 0, 0.004)), u="x")
    shapes = []
    for figure in fin.plot(), fin.plot(aspect="equal"):
        figure.canvas.draw()
        shapes.append(np.divide(*figure.axes[0].get_window_extent().size))
    assert shapes == [pytest.approx(1, abs=0.3), pytest.approx(50)]


def test_a_picture_takes_colours_limits_and_a_window_for_each_axis():
    sol, looks = solution(2), {"cmap": "magma", "limits": (-1, 3)}
    (image,) = sol.plot(window=[(0, 1), (-2, -1)], **looks).axes[0].images
    assert (image.get_cmap().name, image.get_clim()) == ("magma", (-1, 3))
    assert image.get_extent() == pytest.approx([0, 1, -2, -1], abs=0.01)
    assert solution(1).plot(**looks).axes[1].get_ylim() == (-1, 3)
    assert coloured_share(sol.animate(cmap="gray").frames[0]) == 0
    with pytest.raises(ValueError, match="limits must be"):
        sol.plot(limits=(1, 0))


@pytest.mark.parametrize("dim", [1, 2])
def test_species_of_unlike_reach_get_their_own_windows(dim):
    r2 = "(x^2 + y^2)" if dim == 2 else "x^2"
    widths = {"prey": 50, "hare": 30, "fox": 1}
    initial = {name: f"exp(-{r2}/{width}^2)" for name, width in widths.items()}
    sol = still(fr.Grid(fr.MappedSinc(120, reach=1000), dim=dim), **initial)
    prey, hare, fox = (ax.get_xlim()[1] for ax in sol.plot(t=0).axes[:3])
    assert 2 < fox < 3 < 100 < hare == prey < 150


def test_a_jump_does_not_ring_and_a_smooth_top_is_not_cut_off():
    grid = fr.Grid(fr.Box(16, 0, 1), dim=2)
    sol = still(grid, u="(x > 0.2)*(y > 0.3)*(1 + (x > 0.6))", v="cos(2*pi*(x - 1/32))")
    stairs, wave = (ax.images[0].get_array() for ax in sol.plot(t=1).axes[:2])
    assert (stairs.min(), stairs.max()) == (0, pytest.approx(2))
    assert stairs[200:, 120:200].data == pytest.approx(1)
    assert wave.max() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("fps", [7, 30, 60, 200])
def test_a_gif_lasts_as_long_as_it_should(fps, tmp_path):
    movie = solution(1).animate(fps=fps)
    movie.frames = [Image.new("L", (2, 2), shade) for shade in range(120)]
    with Image.open(movie.save(tmp_path / "a.gif")) as gif:
        pauses = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
    assert min(pauses) >= 20  # a browser would stretch a shorter one to 100
    assert sum(pauses) == pytest.approx(120_000 / fps, abs=20)


def test_a_surface_far_from_the_origin_is_round(monkeypatch):
    from mpl_toolkits.mplot3d import Axes3D

    from fracrd_lib.plots import isosurfaces

    x, drawn = np.linspace(-5, 5, 41), []
    squares = sum(a**2 for a in np.ix_(x, x, x))
    field = xr.DataArray(squares, {"x": x + 5e6, "y": x, "z": x})
    if isosurfaces.can_render():
        with isosurfaces.scene_of(field, 9) as plotter:
            points = plotter.meshes[-1].points
        assert np.linalg.norm(points - points.mean(axis=0), axis=1) == pytest.approx(3, abs=0.01)
    monkeypatch.setattr(isosurfaces, "can_render", lambda: False)
    monkeypatch.setattr(Axes3D, "plot_trisurf", lambda _, *points, **__: drawn.extend(points))
    figure = isosurfaces.isosurface_grid([field], [""], 9)
    assert np.linalg.norm(np.transpose(drawn) - [5e6, 0, 0], axis=1) == pytest.approx(3, abs=0.01)
    assert "[4999995, 5000005]" in figure.get_supxlabel()


def test_plain_xarray_integrates_a_saved_run_and_finds_its_window(tmp_path):
    sol = still(fr.Grid(fr.MappedSinc(100), fr.Interval(6, 0, 2)), u="y*exp(-x^2)")
    with xr.open_dataset(sol.save(tmp_path / "a.nc")) as run:
        assert run.u.values @ run.y.weights @ run.x.weights == pytest.approx(2 * np.sqrt(np.pi))
        assert run.y.window.tolist() == [0, 2]
        assert 2 < -run.x.window[0] == run.x.window[1] < 3.5
    assert "window" not in sol["u"].x.attrs


def test_the_weights_may_pass_the_usual_size_of_an_attribute(tmp_path):
    with xr.open_dataset(still(fr.Grid(fr.Box(2**15, 0, 3)), u=1).save(tmp_path / "a.nc")) as run:
        run.to_netcdf(tmp_path / "copy.nc", engine="h5netcdf")
        assert run.x.weights.sum() == pytest.approx(3)
