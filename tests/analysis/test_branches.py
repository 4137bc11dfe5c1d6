"""Branches and their special points."""

import numpy as np
import pytest
import xarray as xr
from helpers import L

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WALLS = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
POINT = fr.Grid(fr.Box(4, 0, 0.1, "neumann"))


def bratu(p):
    return fr.Model({"u": L(1)}, {"u": "p*exp(u)"}, {"p": p}, walls=WALLS)


def points(branch):
    return [(each.kind, each.parameter) for each in branch.bifurcations]


def near(kind, parameter, within=1e-8):
    return kind, pytest.approx(parameter, abs=within)


def test_bratus_fold_and_the_file_of_a_branch(tmp_path):
    state = fr.steady_state(bratu(1), fr.Grid(fr.Interval(40, 0, 1)), {"u": 0})
    branch = fr.continuation(bratu, state, 1, (0.5, 4))
    assert points(branch) == [near("fold", 3.513830719)]
    peaks = np.array([each.sample("u", x=0.5).item() for each in branch.states])
    theta = np.arccosh(np.exp(peaks / 2))
    assert branch.parameters == pytest.approx(8 * theta**2 / np.cosh(theta) ** 2, abs=1e-8)
    assert (branch.stable == (peaks < 1.18684217))[branch.dataset.kind != "fold"].all()
    assert branch.ends == ("reached p = 0.5",) * 2
    loaded = fr.load(branch.save(tmp_path / "bratu.nc"))
    assert loaded.dataset.identical(branch.dataset)
    assert (points(loaded), loaded.ends) == (points(branch), branch.ends)
    assert loaded.bifurcations[0].state.model.parameters["p"] == branch.bifurcations[0].parameter
    assert xr.load_dataset(tmp_path / "bratu.nc")["u"].dims == ("point", "x")
    assert [line.get_linestyle() for line in loaded.plot().axes[0].lines] == ["-", "--", "None"]


def test_a_branch_that_runs_off_ends_and_says_why():
    state = fr.steady_state(bratu(1), fr.Grid(fr.Interval(20, 0, 1)), {"u": 0})
    with pytest.warns(fr.AnalysisWarning) as caught:
        branch = fr.continuation(bratu, state, 1, (0, 4))
    assert "runs off to infinity as p tends to 0" in str(caught[0].message)
    assert "special points are not certain" in str(caught[0].message)  # all but the fold are false
    assert branch.ends[0] == "reached p = 0"
    assert points(branch)[0] == near("fold", 3.513830719)


def test_a_stall_returns_what_there_is():
    def family(p):
        return fr.Model({"u": L(1)}, {"u": lambda u: np.where(u < 2, p - u, np.nan)})

    with pytest.warns(fr.AnalysisWarning, match="stalled at p = (2|1.9999)"):
        branch = fr.continuation(family, fr.steady_state(family(1), POINT, {"u": 1}), 1, (0, 3))
    assert branch.parameters[[0, -1]] == pytest.approx([0, 2], abs=1e-3)


def test_a_closed_branch():
    def circle(p):
        return fr.Model({"u": L(1)}, {"u": f"1 - (u - 3)^2 - ({p})^2"})

    branch = fr.continuation(circle, fr.steady_state(circle(0), POINT, {"u": 5}), 0, (-2, 2))
    assert sorted(points(branch)) == [near("fold", -1), near("fold", 1)]
    assert branch.ends == ("closed on itself",) * 2


def test_the_brusselators_hopf_and_turing_points():
    def family(b):
        rates = {"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
        return fr.Model({"u": L(0.7, 1), "v": L(0.7, 4)}, rates, {"b": b}, {"u": 2, "v": b / 2})

    state = fr.steady_state(family(3), fr.Grid(fr.Box(16, 0, np.pi, "neumann")), {"u": 2, "v": 1.5})
    branch = fr.continuation(family, state, 3, (2, 5.04))
    assert points(branch) == [
        near("branch", 4),
        near("hopf", 5),
        near("branch", 2 + 2**1.4 + 2**-1.4),
    ]
    assert branch.bifurcations[1].frequency == pytest.approx(2)


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
def test_a_pitchfork_and_the_branch_that_leaves_it(boundary, tmp_path):
    def family(r):
        operator = fr.Symbol("(1 - k^2)^2 + 1")
        return fr.Model({"u": operator}, {"u": "r*u - u^3"}, {"r": r})

    grid = fr.Grid(fr.Box(32, 0, np.pi * (1 + (boundary == "periodic")), boundary))
    zero = fr.continuation(family, fr.steady_state(family(0), grid, {"u": 0}), 0, (0, 1.5))
    assert points(zero) == [near("branch", 1)]
    (point,) = fr.load(zero.save(tmp_path / "zero.nc")).bifurcations
    side = fr.continuation(family, point.state, point.parameter, (0, 1.1))
    assert side.parameters.min() == pytest.approx(1)
    assert points(side) == [near("branch", 1)]
    heights = [abs(s.sample("u", x=np.linspace(0, np.pi, 500))).max() for s in side.states]
    assert heights == pytest.approx(
        np.sqrt((side.parameters - 1).clip(0) * 4 / 3), rel=2e-3, abs=1e-4
    )
    assert side.stable.all()


def test_a_transcritical_point_on_a_branch_that_is_not_zero():
    def family(p):
        return fr.Model({"u": L(1)}, {"u": "(u - 1 - p^2)*(2*p + 1 - u)"}, {"p": p})

    one = fr.continuation(family, fr.steady_state(family(1), POINT, {"u": 1.9}), 1, (-0.7, 1.3))
    assert points(one) == [near("branch", 0)]
    other = fr.continuation(
        family, one.bifurcations[0].state, one.bifurcations[0].parameter, (-0.4, 1)
    )
    assert other.dataset["u"][:, 0].values == pytest.approx(2 * other.parameters + 1, abs=1e-7)


def test_the_speed_of_a_front_along_a_branch():
    def family(a):
        return fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - a)"}, {"a": a})

    grid = fr.Grid(fr.MappedCosine(120, 4, reach=300))
    front = fr.steady_state(family(0.3), grid, {"u": "1/(1 + exp(x))"}, travelling=True)
    branch = fr.continuation(family, front, 0.3, (0.2, 0.8), max_step=0.3)
    assert branch.dataset.speed.values == pytest.approx(
        (1 - 2 * branch.parameters) / 2**0.5, abs=1e-7
    )
    assert branch.stable.all()
    assert not branch.bifurcations


def test_where_a_gray_scott_spot_splits_and_breathes(capsys):
    def family(kappa):
        return fr.models.gray_scott(0.85, kappa, Ku=0.06, Kv=0.03)

    grid = fr.Grid(fr.Radial(130, 2, 1.5, core=12, reach=1e5))
    guess = {"u": "exp(-(x/3)^2)/2", "v": "0.3*exp(-(x/3)^2)"}
    spot = fr.steady_state(family(0.069), grid, guess)
    branch = fr.continuation(
        family, spot, 0.069, (0.066, 0.076), angular=(0, 2), max_step=0.3, progress=True
    )
    assert points(branch) == [near("branch", 0.0672128, 1e-7), near("hopf", 0.0757725, 1e-7)]
    assert [each.angular for each in branch.bifurcations] == [2, 0]
    assert "following the branch" in capsys.readouterr().err
    with pytest.raises(ValueError, match="not round"):
        fr.continuation(family, branch.bifurcations[0].state, 0.0672128, (0.066, 0.076))


def test_bad_arguments():
    state = fr.steady_state(bratu(1), fr.Grid(fr.Interval(12, 0, 1)), {"u": 0})
    for arguments, options, error, message in [
        ((bratu, state, 5, (0, 4)), {}, ValueError, "bounds must be"),
        ((bratu, state, 1, (0, 4)), {"angular": (0, 2)}, ValueError, "Radial"),
        ((bratu(1), state, 1, (0, 4)), {}, TypeError, "family must be"),
        ((lambda p: None, state, 1, (0, 4)), {}, TypeError, "must give a Model"),
        ((bratu, {"u": 0}, 1, (0, 4)), {}, TypeError, "steady_state"),
    ]:
        with pytest.raises(error, match=message):
            fr.continuation(*arguments, **options)


def follow(family, grid, guess, start, bounds, **options):
    state = fr.steady_state(family(start), grid, guess)
    return fr.continuation(family, state, start, bounds, **options)


def turing(b):
    rates = {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    return fr.Model({"u": L(0.75), "v": L(0.75, 10)}, rates, {"b": b}, {"u": 3, "v": b / 3})


def test_a_turing_point_of_the_far_field():
    branch = follow(turing, fr.Grid(fr.MappedSinc(20)), {"u": 3, "v": 1}, 3, (3, 4.6))
    assert points(branch) == [near("turing", (1 + 3 / 10**0.5) ** 2)]
    assert [stable for _, stable in branch.pieces()] == [True, False]
    assert "turing" in branch.plot().axes[0].get_legend_handles_labels()[1]


def test_a_branch_keeps_its_total():
    def family(g):
        f = "v*(0.067 + g*u^2/(1 + u^2)) - u"
        return fr.Model({"u": L(1, 0.1), "v": L(1, 10)}, {"u": f, "v": f"-({f})"}, {"g": g})

    branch = follow(family, fr.Grid(fr.Interval(16, 0, 1)), {"u": 0.2, "v": 2.1}, 0.5, (0.5, 3))
    assert (branch.dataset["u"] + branch.dataset["v"]).values == pytest.approx(2.3, abs=1e-9)
    assert not branch.bifurcations


def test_bounds_that_span_decades():
    def family(D):
        return fr.Model({"u": L(1, D)}, {"u": "u*(1 - u)"}, walls=WALLS)

    branch = follow(family, fr.Grid(fr.Interval(24, 0, 1e-4)), {"u": 0}, 1e-5, (1e-10, 1e-5))
    assert points(branch) == [near("branch", 1e-8 / (n * np.pi) ** 2, 1e-18) for n in (3, 2, 1)]


def test_two_hopf_points_within_one_usual_step():
    def family(p):
        gain = "(1e-4 - (p - 1.23)^2)"
        return fr.Model({"u": L(1), "v": L(1)}, {"u": f"{gain}*u - v", "v": "u"}, {"p": p})

    branch = follow(family, POINT, {"u": 0, "v": 0}, 0, (0, 3))
    assert points(branch) == [near("hopf", 1.22), near("hopf", 1.24)]
    with pytest.warns(fr.AnalysisWarning, match="same branch again.*no oscillations"):
        fr.continuation(family, branch.bifurcations[0].state, 1.22, (1.2, 1.23))


@pytest.mark.slow
def test_stripes_and_squares_leave_a_double_eigenvalue():
    grid = fr.Grid(fr.Box(12, 0, 3.254, "neumann"), dim=2)
    (point,) = follow(turing, grid, {"u": 3, "v": 1.2}, 3.6, (3.6, 3.9)).bifurcations
    side = fr.continuation(turing, point.state, point.parameter, (3.6, 3.9))
    ends = [
        np.ptp(u, axis=0).max() / np.ptp(u, axis=1).max() for u in side.dataset["u"].values[[0, -1]]
    ]
    assert sorted(np.abs(np.log10(ends)).clip(0, 6)) == pytest.approx([0, 6], abs=1e-6)


def test_a_saved_branch_point_and_a_fold_start_their_branches(tmp_path):
    def family(p):
        return fr.Model({"u": L(1)}, {"u": "p*u - u^3"}, {"p": p})

    (point,) = follow(family, POINT, {"u": 0}, -1, (-1, 1)).bifurcations
    state = fr.load(point.state.save(tmp_path / "point.nc"))
    side = fr.continuation(family, state, point.parameter, (-1, 1))
    assert side.dataset["u"][[0, -1], 0].values ** 2 == pytest.approx([1, 1])
    (fold,) = follow(bratu, fr.Grid(fr.Interval(20, 0, 1)), {"u": 0}, 3, (3, 4)).bifurcations
    assert fr.continuation(bratu, fold.state, fold.parameter, (3, 4)).ends == ("reached p = 3",) * 2


@pytest.mark.slow
def test_short_steps_go_the_whole_way():
    branch = follow(bratu, fr.Grid(fr.Interval(32, 0, 1)), {"u": 0}, 1, (1, 4), max_step=0.008)
    assert branch.ends == ("reached p = 1",) * 2


def test_a_branch_under_a_strong_drift_is_not_certain():
    def family(r):
        return fr.Model({"u": L(1)}, {"u": "-dx(100*u) + r*u"}, {"r": r}, walls=WALLS)

    with pytest.warns(fr.AnalysisWarning, match="not certain"):
        follow(family, fr.Grid(fr.Interval(64, 0, 1)), {"u": 0}, 2300, (2300, 2450), max_step=0.5)


def test_a_branch_that_starts_from_nothing_in_tiny_units():
    def family(r):
        return fr.Model({"u": L(1)}, {"u": "1e-12*r - u + 1e12*u^2"}, {"r": r})

    zero = fr.steady_state(family(0), fr.Grid(fr.Box(8, 0, 2, "neumann")), {"u": 0})
    (fold,) = fr.continuation(family, zero, 0, (0, 1)).bifurcations
    assert (fold.kind, fold.parameter) == ("fold", pytest.approx(0.25))


def test_a_side_branch_in_tiny_units():
    def family(r):
        return fr.Model({"u": L(1)}, {"u": "r*u - 1e24*u^3"}, {"r": r})

    zero = fr.steady_state(family(-1), fr.Grid(fr.Box(4, 0, 1, "neumann")), {"u": 0})
    (point,) = fr.continuation(family, zero, -1, (-1, 1)).bifurcations
    side = fr.continuation(family, point.state, point.parameter, (-1, 1))
    assert sorted(side.dataset["u"].values[[0, -1], 0] * 1e12) == pytest.approx([-1, 1])
