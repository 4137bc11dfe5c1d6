"""The claims of the pattern lessons, above all those that only a preset reaches, can fail.

Each lesson runs once on a small grid. Its measuring cells and its claims then run again on
patterns whose answer is known.
"""

import dataclasses
import json
import warnings
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest
import yaml

import fracrd_lib as fr

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[1] / "notebooks"
TRUE, ON_THIS_GRID, FALSE = "reproduced", "reproduced but grid-dependent", "not reproduced"


class Lesson:
    """A lesson's cells, apart from those that only draw, run with some parameters replaced."""

    def __init__(self, name, out, **parameters):
        cells = jupytext.read(FOLDER / f"{name}.py").cells
        first, *rest = (cell.source for cell in cells if cell.cell_type == "code")
        self.cells = [cell for cell in rest if not cell.startswith("# Draw ")]
        self.names = {"_ih": [first]}  # IPython's history, where the set-up finds the kinds
        exec(first, self.names)
        assert parameters.keys() <= self.names.keys()
        self.names |= parameters | {"out": out}
        self.claims = self.run(self.cells, self.names)

    def again(self, *phrases, **changes):
        """The claims, after the cells with these phrases and all checks have run on `changes`."""
        assert changes.keys() <= self.names.keys()
        assert all(any(phrase in cell for cell in self.cells) for phrase in phrases)
        wanted = (*phrases, "run.claim(")
        cells = [cell for cell in self.cells if any(phrase in cell for phrase in wanted)]
        return self.run(cells, self.names | changes)

    @staticmethod
    def run(cells, names):
        with plt.rc_context(), warnings.catch_warnings():
            for cell in cells:
                exec(cell, names)
        plt.close("all")
        return Claims(json.loads((names["run"].out / "results.json").read_text("utf-8")))


class Claims:
    def __init__(self, results):
        self.verdicts = results["verdicts"]
        self._measured = {claim["claim"]: claim["measured"] for claim in results["claims"]}

    def _named(self, phrase):
        (text,) = (text for text in self.verdicts if phrase in text)
        return text

    def verdict(self, phrase):
        return self.verdicts[self._named(phrase)]

    def measured(self, phrase):
        return self._measured[self._named(phrase)]


def still(formula, half_width, times=(0, 30000)):
    """A run in which u keeps the shape of `formula`."""
    grid = fr.Grid(fr.Box(160, -half_width, half_width), dim=2)
    with warnings.catch_warnings(action="ignore"):
        return fr.solve(
            fr.Model({"u": fr.FractionalLaplacian(1, 1e-30)}), grid, {"u": formula}, times
        )


@pytest.fixture(scope="module")
def gray_scott(tmp_path_factory):
    """The paper's preset, but for its grid and its steps."""
    preset = yaml.safe_load((FOLDER / "presets/paper/08_gray_scott.yaml").read_text("utf-8"))
    small = {"N": 40, "tol": 0.01, "check_until": 1}
    return Lesson("08_gray_scott", tmp_path_factory.mktemp("08"), **preset | small)


CLOSE_UPS = "almost only spots", "a mixture of spots and stripes", "mostly stripes"
SPOTS = "0.7*exp(-3*(sin(5*pi*(x - 0.1))^2 + sin(5*pi*(y - 0.1))^2))"
STRIPES = "0.7*exp(-3*sin(5*pi*(x - 0.1))^2)"
MIXTURE = f"(x < 0.6)*{SPOTS} + (x >= 0.6)*{STRIPES}"


def test_the_papers_preset_makes_the_claims_of_the_gallery(gray_scott):
    committed = json.loads(
        (FOLDER.parent / "figures/08_gray_scott/results.json").read_text("utf-8")
    )
    assert list(gray_scott.claims.verdicts)[1:] == list(committed["verdicts"])[1:]


def test_a_grid_far_too_coarse_makes_none_of_the_papers_patterns(gray_scott):
    for phrase in *CLOSE_UPS, "stalls in a square":
        assert gray_scott.claims.verdict(phrase) == FALSE


@pytest.mark.parametrize(
    ("pattern", "share", "true_of_it"),
    [
        (SPOTS, (0.99, 1), [CLOSE_UPS[0]]),
        (f"0.7 - {SPOTS}", (0.99, 1), [CLOSE_UPS[0]]),
        (MIXTURE, (0.2, 0.5), [CLOSE_UPS[1], CLOSE_UPS[2]]),
        (STRIPES, (0, 0.01), [CLOSE_UPS[2]]),
        (f"1e-9*{STRIPES}", (0, 0.01), []),
    ],
    ids=["peaks", "holes", "mixture", "stripes", "dead"],
)
def test_each_close_up_claim_holds_only_for_its_pattern(gray_scott, pattern, share, true_of_it):
    drawn = dict.fromkeys(gray_scott.names["papers_close_ups"], still(pattern, 1))
    claims = gray_scott.again("def share_of_spots", runs=gray_scott.names["runs"] | drawn)
    for phrase in CLOSE_UPS:
        assert share[0] <= claims.measured(phrase) <= share[1]
        assert claims.verdict(phrase) == (ON_THIS_GRID if phrase in true_of_it else FALSE)


def test_a_pattern_is_free_of_the_grid_only_if_every_run_is_resolved_and_alive(gray_scott):
    def verdict(other):
        runs = dict.fromkeys(gray_scott.names["runs"], still(SPOTS, 1)) | {(0.055, 1): other}
        return gray_scott.again("def share_of_spots", runs=runs).verdict(CLOSE_UPS[0])

    assert verdict(still(SPOTS, 1)) == TRUE
    assert verdict(still(MIXTURE, 1)) == verdict(still(0, 1)) == ON_THIS_GRID


@pytest.mark.parametrize(
    ("distance", "ratio", "verdict"),
    [
        ("max(abs(x), abs(y))", 2**0.5, ON_THIS_GRID),
        ("sqrt(x^2 + y^2)", 1, FALSE),
        ("sqrt(x^2 + y^2)/3", None, FALSE),
        ("9 + x^2", None, FALSE),
    ],
    ids=["square", "round", "beyond the window", "dead"],
)
def test_only_a_square_outline_counts_as_a_stall(gray_scott, distance, ratio, verdict):
    x = np.linspace(-3, 3, 301)
    u = still(f"0.3*(1 - tanh(({distance} - 2)/0.2))", 3).sample("u", t=[30000], x=x, y=x)
    claims = gray_scott.again(fields=dict.fromkeys(gray_scott.names["fields"], u))
    assert claims.verdict("stalls in a square") == verdict
    if ratio:
        assert np.allclose(list(claims.measured("in a square").values()), ratio, atol=0.03)


def test_extinction_is_free_of_the_grid_only_if_a_resolved_run_dies_too(gray_scott):
    names = gray_scott.names
    assert names["dying"] is names["runs"][0.061, 1]
    assert gray_scott.claims.verdict("die out") == TRUE

    def verdict(model, N, core):
        ray = fr.Grid(fr.Radial(N, dim=2, core=core))
        with warnings.catch_warnings(action="ignore"):
            radial = fr.solve(model, ray, names["on_ray"], names["radial"].times, tol=1e-3)
        died = bool(abs(radial["u"][-1]).max() < 1e-6)
        return (
            died,
            names["is_resolved"](radial),
            gray_scott.again(radial=radial).verdict("die out"),
        )

    assert verdict(names["papers_model"], 80, 1.2) == (True, False, ON_THIS_GRID)
    assert verdict(names["gray_scott"](1, 0.055, Ku=1e-4), 500, 2.5) == (False, True, ON_THIS_GRID)
    living = names["runs"] | {(0.061, 1): still(SPOTS, 1)}
    assert gray_scott.again("papers_setup =", runs=living).verdict("die out") == FALSE


@pytest.fixture(scope="module")
def spirals(tmp_path_factory):
    """As at the paper's preset, the grid stops the waves of the smallest K."""
    small = {"N": 110, "s": [0.9, 1], "K": [1e-3, 1e-5], "scale": 2, "times": [100, 240]}
    return Lesson("09_fitzhugh_nagumo", tmp_path_factory.mktemp("09"), check_until=1, **small)


def test_waves_that_the_grid_stops_are_left_out_and_reported(spirals):
    claims = spirals.claims
    assert list(claims.measured("Spirals form")) == ["K = 0.001, s = 0.9", "K = 0.001, s = 1"]
    assert claims.measured("slows the waves")["K = 1e-05, s = 1"] == 0
    for phrase in "Spirals form", "thinner waves", "slows the waves":
        assert claims.verdict(phrase) == ON_THIS_GRID
    too_fast = dict.fromkeys(spirals.names["runs"], 1.1)
    assert spirals.again(speed_ratios=too_fast).verdict("slows the waves") == FALSE


def test_one_wave_that_lingers_near_the_centre_is_no_spiral(spirals):
    ring = still("exp(-((sqrt((x + 0.5)^2 + (y + 0.5)^2) - 1.2)/0.2)^2)", 8, [0, 100, 240])
    claims = spirals.again(runs=dict.fromkeys(spirals.names["runs"], ring))
    assert min(claims.measured("Spirals form").values()) > 0.05
    assert claims.verdict("Spirals form") == FALSE


def test_widths_need_two_orders_that_the_grid_carries(spirals):
    ratios = spirals.names["speed_ratios"] | {(1e-3, 0.9): 0.0}
    assert spirals.again(speed_ratios=ratios).verdict("thinner waves") == FALSE


def test_the_outermost_wave_needs_more_than_a_good_flat_wave(spirals):
    claims = spirals.again(speed_ratios=dict.fromkeys(spirals.names["runs"], 1.0))
    assert claims.verdict("smaller area") == ON_THIS_GRID


def test_rings_and_the_grid_that_they_need_rest_on_two_grids_that_agree(tmp_path):
    small = {"T": 200, "spacing": [0.02, 0.015], "coarse_N": 30}
    lesson = Lesson("15_gray_scott_resolved", tmp_path, **small)
    assert lesson.claims.verdict("Two resolutions") == FALSE

    def claims(pattern, agree):
        x = lesson.names["x"]
        best = still(pattern, 0.35).sample("u", t=0, x=x, y=x)
        changes = {"best": best, "agree": agree, "spacing": [0.005, 0.004]}
        return lesson.again("ndimage.label", "needed = ", **changes)

    ring = "0.7*exp(-((sqrt(x^2 + y^2) - 0.2)/0.03)^2)"
    sound, unsound = claims(ring, agree=True), claims(ring, agree=False)
    assert (sound.verdict("rings"), unsound.verdict("rings")) == (TRUE, ON_THIS_GRID)
    assert (sound.verdict("far more"), unsound.verdict("far more")) == (ON_THIS_GRID, FALSE)
    for no_ring in SPOTS, "0.7*exp(-(x^2 + y^2)/0.04)":
        assert claims(no_ring, agree=True).verdict("rings") == FALSE


def test_steps_that_are_too_long_make_the_energy_rise(tmp_path):
    small = {"N": 10, "s": 1, "T": 150, "check_until": 1}
    verdicts = [
        Lesson("10_allen_cahn_3d", tmp_path, dt=dt, **small).claims.verdict("energy falls")
        for dt in (1, 6)
    ]
    assert verdicts == [TRUE, FALSE]


def test_domains_stay_at_the_scale_of_the_grid_only_while_they_are_small(tmp_path):
    lesson = Lesson("06_allen_cahn_2d", tmp_path, s=0.3, epsilon=0.02, N=100)
    assert lesson.claims.verdict("scale of the grid") == ON_THIS_GRID
    grown = {0.3: [10 * lesson.names["spacing"]]}
    assert lesson.again(sizes=grown).verdict("scale of the grid") == FALSE


@pytest.fixture(scope="module")
def resolved_patterns(tmp_path_factory):
    small = {"s": 1, "kappa": [0.055, 0.061], "times": [40, 80, 160], "spacing": 1, "window": 0.25}
    return Lesson("18_patterns_resolved", tmp_path_factory.mktemp("18"), **small)


def with_picture(result, formula):
    """A case of lesson 18 that ends in `formula` at t = 1000."""
    x = np.linspace(0, 1, 201)
    u = still(formula, 1, [0, 1000]).sample("u", t=[1000], x=x, y=x)
    return result | {"near": u, "wide": u}


def test_the_resolved_kill_rates_and_extinction_can_fail(resolved_patterns):
    runs = resolved_patterns.names["runs"]
    assert resolved_patterns.claims.verdict("larger kill rate") == TRUE
    for left, verdict in (0, TRUE), (0.9, FALSE):
        late = runs | {(0.061, 1): with_picture(runs[0.061, 1], left)}
        claims = resolved_patterns.again(runs=late, T=1000)
        assert (claims.verdict("die out"), claims.verdict("larger kill rate")) == (verdict, verdict)


@pytest.mark.parametrize(
    ("main", "finer", "words", "verdict"),
    [
        (SPOTS, SPOTS, "ends in almost only spots, whatever", TRUE),
        (SPOTS, STRIPES, "ends in almost only spots, at this", FALSE),
        (STRIPES, STRIPES, "does not end in almost only spots, whatever", FALSE),
    ],
    ids=["spots", "spacings disagree", "stripes"],
)
def test_resolved_spots_need_both_spacings(resolved_patterns, main, finer, words, verdict):
    names, case = resolved_patterns.names, (0.055, 0.85)
    any_run = names["runs"][0.055, 1]
    drawn = {"main run": with_picture(any_run, main), "finer": with_picture(any_run, finer)}
    changes = {"shown": [case], "variants": {case: drawn}, "T": 30000, "runs": {}, "kappa": [0.055]}
    assert Lesson.run(resolved_patterns.cells[-1:], names | changes).verdict(words) == verdict


def test_a_smaller_k_must_affect_a_smaller_area(tmp_path):
    small = {"s": 1, "K": [2e-4, 4e-4], "times": [32, 64], "spacing": 3, "window": 1.8}
    lesson = Lesson("19_spirals_resolved", tmp_path, **small)
    areas = lesson.names["areas"]
    swapped = dict(zip(areas, reversed(areas.values()), strict=True))
    assert lesson.claims.verdict("smaller area") == TRUE
    assert lesson.again(areas=swapped).verdict("smaller area") == FALSE


@pytest.fixture(scope="module")
def turing(tmp_path_factory):
    small = {"N": 512, "T": 50, "orders": 1}
    return Lesson("28_where_patterns_come_from", tmp_path_factory.mktemp("28"), **small)


def test_a_prediction_for_another_model_misses_the_run(turing):
    names = turing.names
    assert set(turing.claims.verdicts.values()) == {TRUE}
    other = fr.dispersion(names["brusselator"](4.2, 0.5, 1, D_v=10), names["guess"])
    claims = turing.again("predicted = ", "leading = ", waves=other)
    for phrase in "eigenvalues of M", "predicted rate", "predicted wavelength":
        assert claims.verdict(phrase) == FALSE
    assert turing.again(wavelength=None).verdict("predicted wavelength") == FALSE


def test_noise_that_is_predicted_to_fade_must_do_so(turing):
    calm = turing.names["brusselator"](3, 0.75, 0.75, D_v=10)
    changes = {"b": 3, "model": calm, "T": 10}
    prediction, run = ("# Set up", "waves = fr.dispersion"), ("sol = fr.solve", "leading = ")
    assert set(turing.again(*prediction, *run, **changes).verdicts.values()) == {TRUE}
    assert turing.again(*prediction, **changes).verdict("the noise fades") == FALSE


@pytest.mark.parametrize("wrong", [{"parameter": 3.8}, {"kind": "hopf"}], ids=str)
def test_a_threshold_needs_the_value_and_the_kind_of_the_formula(turing, wrong):
    threshold = dataclasses.replace(turing.names["threshold"], **wrong)
    assert turing.again(threshold=threshold).verdict("Each threshold") == FALSE


def test_only_unequal_orders_may_make_spots_and_only_a_unit_may_change(turing):
    names = turing.names
    for same in names["planes"].values():
        planes = dict.fromkeys(names["planes"], same)
        assert turing.again(planes=planes).verdict("unequal orders") == FALSE
    wrongly_scaled = names["first_onset"](0.5, 1, D_u=10, D_v=200)
    assert turing.again(in_mm=wrongly_scaled).verdict("Another unit") == FALSE
