"""What the steps or the nodes would never see is either got right or warned of."""

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet, warned
from scipy.integrate import quad

import fracrd_lib as fr

PLANE = fr.Grid(fr.MappedSinc(80), dim=2)
HEAT = fr.Model({"u": L(1)})
ONSET = 1.234567


def final_mass(reaction, initial, times, parameters=None, **options):
    sol = quiet(
        fr.Model({"u": L(0.5)}, {"u": reaction}, parameters), LINE, initial, times, **options
    )
    return fr.measure.mass(sol)[-1] / np.pi**0.5


@pytest.mark.parametrize("times", [[0, 2], [0, 1, 2]])
@pytest.mark.parametrize("options", [{}, {"dt": 0.05}, {"dt": 0.3}])
@pytest.mark.parametrize(
    "reaction",
    [
        "-u + 100*(1 < t < 1.01)*exp(-x^2)",
        lambda u, x, t: -u + 100 * (1 < t < 1.01) * np.exp(-(x**2)),
    ],
)
def test_a_short_pulse_arrives_whole(reaction, times, options):
    expected = np.exp(-2) + 100 * (np.exp(-0.99) - np.exp(-1))
    within = 3e-4 if options.get("dt") == 0.3 else 3e-6
    assert final_mass(reaction, BUMP, times, **options) == pytest.approx(expected, rel=within)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("width", [1e-2, 1e-7])
@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((t/T - a)/w)^2)", np.pi**0.5),
        ("(abs(t - a*T) < w*T)", 2),
        ("max(0, 1 - abs(t/T - a)/w)", 1),
        ("(tanh((t/T - a)/w + 1) - tanh((t/T - a)/w - 1))", 4),
        ("((t/T + 0.1) % 0.25 < w)", 8),
    ],
)
def test_pulses_of_any_shape_in_any_units(pulse, area, width, unit):
    source = {"u": f"{pulse}/(w*T)*exp(-x^2)", "v": "u/T"}
    model = fr.Model(
        {"u": L(0.5, 1 / unit), "v": None}, source, {"a": ONSET, "w": width, "T": unit}
    )
    sol = quiet(model, LINE, {"u": 0, "v": 0}, [0, 2 * unit])
    assert fr.measure.mass(sol)[-1] == pytest.approx(area * np.pi**0.5, rel=1e-5)
    assert sol.stats["steps"] < 1500


def test_a_function_shows_its_pulse_by_the_numbers_that_it_uses():
    def source(x, t):
        return np.exp(-(((t - ONSET) / 1e-6) ** 2) - x**2) / 1e-6 + np.sin(t) * np.exp(-(x**2))

    expected = np.pi**0.5 + 1 - np.cos(2)
    assert final_mass(source, {"u": 0}, [0, 2]) == pytest.approx(expected, rel=1e-5)


def test_a_pulse_in_a_coefficient_and_a_source_that_flies_past():
    assert final_mass("-1e4*(0.7 < t < 0.7001)*u", BUMP, [0, 9]) == pytest.approx(1 / np.e, 1e-5)
    model = fr.Model({"u": None}, {"u": "1e4*exp(-(x - 1e4*t + 12345)^2)"})
    sol, _ = warned(model, fr.Grid(fr.MappedChebyshev(8)), {"u": 0}, [0, 2])
    np.testing.assert_allclose(sol["u"][-1], np.pi**0.5, rtol=1e-5)


def test_fixed_steps_that_miss_a_smooth_pulse_warn_and_the_estimate_sees_it():
    model = fr.Model({"u": L(0.5)}, {"u": "exp(-((t - 1.0137)/1e-4)^2 - x^2)"})
    sol, message = warned(model, LINE, {"u": 0}, [0, 2], dt=0.1)
    assert "near t = 1.013" in message
    assert "tol=" in message
    assert fr.estimate_error(sol).time > 0.9
    quiet(
        fr.Model({"u": L(0.5)}, {"u": "sin(3*t)*exp(-t - x^2)"}), LINE, {"u": 0}, [0, 1, 9], dt=0.2
    )


def test_max_step_caps_the_steps():
    for model in fr.models.fisher(), HEAT:
        sol = quiet(model, LINE, BUMP, [0, 3], tol=1e-3, max_step=0.1)
        assert 30 <= sol.stats["steps"] <= 31
    with pytest.raises(ValueError, match=r"max_step .* not both"):
        fr.solve(HEAT, LINE, BUMP, [0, 1], dt=0.1, max_step=1)
    with pytest.raises(ValueError, match="max_step must be positive"):
        fr.solve(HEAT, LINE, BUMP, [0, 1], max_step=0)


NARROW = [
    (LINE, "abs(x - 3) < 0.2"),
    (LINE, "exp(-x^2) + exp(-((x - 3)/1e-7)^2)"),
    (LINE, "exp(-x^2) + 0.01*exp(-(x + 5000)^2)"),
    (LINE, "exp(-(x - 1e9)^2)"),
    (LINE, "abs(x) < 0.4"),
    (LINE, lambda x: np.exp(-(((x - 31.7) / 1e-4) ** 2))),
    (PLANE, "(x - 3)^2 + (y + 2)^2 < 1e-4"),
    (PLANE, "exp(-((x + y - 5)^2 + (x - y - 1.4)^2)/0.001)"),
    (PLANE, lambda x, y: np.exp(-((x - 3) ** 2 + (y + 2) ** 2) / 1e-6)),
]


@pytest.mark.parametrize(("grid", "narrow"), NARROW)
def test_sources_and_data_between_the_nodes_are_named(grid, narrow, tmp_path):
    sol, message = warned(fr.Model({"u": L(1)}, {"u": narrow}), grid, {"u": 0}, [0, 5], tol=1e-3)
    assert "source or coefficient in the reaction of u" in message
    assert fr.load(sol.save(tmp_path / "run.nc")).resolution.attrs["warning"] == message
    sol, message = warned(HEAT, grid, {"u": narrow}, [0, 5], store=tmp_path / "store")
    assert message.startswith("the initial u")
    assert fr.load(tmp_path / "store").resolution.attrs["warning"] == message
    assert fr.estimate_error(sol).space > 1e-3


def test_a_narrow_source_that_is_on_for_a_moment_and_a_narrow_coefficient():
    for reaction in "(abs(x - 3) < 0.01)*(1 < t < 1.001)", "-9*u*(abs(x - 1.05) < 0.01)":
        assert (
            "reaction of u" in warned(fr.Model({"u": L(1)}, {"u": reaction}), LINE, BUMP, [0, 2])[1]
        )


def test_a_solution_that_falls_between_the_nodes_of_the_next_grid():
    narrow = fr.Grid(fr.MappedSinc(200, scale=1e-3, center=3))
    first = quiet(HEAT, narrow, {"u": "exp(-((x - 3)/1e-3)^2)"}, [0, 1e-7])
    assert "no node sees" in warned(HEAT, LINE, first, [0, 1])[1]


@pytest.mark.parametrize(
    "reaction",
    ["0.1*u*(1 + sin(x)/2 - u)", "exp(-(x - 1)^2)*sin(t)", "-u*x^2/(1 + x^2)", "x/(1 + x^2)^2 - u"],
)
def test_resolved_sources_raise_no_alarm(reaction):
    quiet(fr.Model({"u": L(1)}, {"u": reaction}), fr.Grid(fr.MappedSinc(300, 3)), BUMP, [0, 1])


def test_mass_beyond_the_reach_is_warned_of():
    grid = fr.Grid(fr.MappedSinc(300))
    with pytest.warns(fr.ResolutionWarning, match="beyond the grid's reach"):
        assert fr.measure.mass(warned(fr.Model({"u": L(0.1)}), grid, BUMP, [0, 20])[0])[-1] < 1
    kept = fr.measure.mass(quiet(fr.Model({"u": L(0.5)}), grid, BUMP, [0, 20]))
    np.testing.assert_allclose(kept, np.pi**0.5, rtol=1e-5)


def test_a_species_that_its_own_reaction_spreads_is_watched():
    coarse, data = fr.Grid(fr.MappedChebyshev(30)), {"u": "exp(-(x - 3)^2)"}
    spread = fr.Model({"u": None}, {"u": lambda u: -1e-3 * L(0.5).apply(coarse, u)})
    assert "under-resolved" in warned(spread, coarse, data, [0, 1])[1]
    quiet(fr.Model({"u": None}, {"u": lambda u: -u}), coarse, data, [0, 1])


@pytest.mark.parametrize("reaction", ["-u/(u + 5.8e-4)", lambda u: -u / (u + 5.8e-4), "-30*u"])
def test_an_unstable_fixed_step_is_named(reaction):
    dt = 0.1 if reaction == "-30*u" else 0.01
    _, message = warned(fr.Model({"u": L(1)}, {"u": reaction}), LINE, BUMP, [0, 2], dt=dt)
    assert f"dt = {dt} is too long" in message
    assert "reach" not in message


def test_a_step_that_is_too_long_for_an_oscillator_is_named():
    model = fr.Model(dict.fromkeys("uv", L(1)), {"u": "1e6*v", "v": "-1e-3*u"})
    assert "too long" in warned(model, LINE, BUMP | {"v": 0}, [0, 1], dt=0.1)[1]
    quiet(model, LINE, BUMP | {"v": 0}, [0, 1], dt=0.05)


def test_estimate_error_names_a_function_that_is_tied_to_the_grid():
    model = fr.Model({"u": L(0.7)}, {"u": lambda u: u * (1 - LINE.integrate(u))})
    with pytest.raises(ValueError, match=r"estimate_error .* tied to a grid"):
        fr.estimate_error(quiet(model, LINE, BUMP, [0, 1]))


def test_a_source_that_starts_as_a_high_power_costs_few_steps():
    chain = dict.fromkeys("abcdef")
    model = fr.Model(chain, {"a": "exp(-x^2)", **dict(zip("bcdef", "abcde", strict=True))})
    sol = quiet(model, LINE, dict.fromkeys(chain, 0), [0, 1])
    assert float(sol["f"][-1].max()) == pytest.approx(1 / 720, rel=1e-5)
    assert sol.stats["steps"] < 600
    model = fr.Model({"u": None, "v": None}, {"u": "u", "v": "max(u - 2, 0)^2"})
    sol = quiet(model, LINE, {"u": 1, "v": 0}, [0, 1])
    exact, _ = quad(lambda t: (np.exp(t) - 2) ** 2, np.log(2), 1)
    assert float(sol["v"][-1].max()) == pytest.approx(exact, rel=1e-5)
    assert sol.stats["steps"] < 600
