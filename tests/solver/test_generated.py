"""A few dozen of the random problems with exact answers."""

import generated
import numpy as np
import pytest
from generator import whole_space
from scipy.special import erf, erfcx

import fracrd_lib as fr

# Each of these once ended wrong, or with a warning that was false.
HARD = {
    "whole_space": "78 219 304 348 349 833 54 135 339 576 638 894 1016 1150 1630 1954 2192 3311",
    "manufactured": "1",
    "growing_oscillation": "7 8",
    "potential": "30 161 201",
    "trap": "2",
    "cooling": "4 6 14 29",
}
QUICK = {"whole_space": range(19, 47), "manufactured": range(2, 14), "trap": [0], "carried": [3, 4]}
QUICK["cooling"] = range(7, 14)


def seeds():
    for family in generated.FAMILIES:
        hard = map(int, HARD.get(family, "").split())
        yield from ((family, seed) for seed in [*QUICK.get(family, range(3, 6)), *hard])


@pytest.mark.parametrize(("family", "seed"), list(seeds()))
def test_it_ends_within_ten_times_tol_or_warns_of_the_cause(family, seed):
    found = generated.outcome(seed, family)
    assert found.verdict in ("right", "warned")[: 1 + (family != "whole_space")], found


@pytest.mark.parametrize(
    ("seed", "verdict"),
    [
        pytest.param(10592, "right", id="an event far from the origin"),
        pytest.param(20385, "warned", id="symmetry hides the last coefficient"),
        pytest.param(20406, "right", id="fading into the far field's round-off"),
        pytest.param(20863, "right", id="a kernel far wider than the data"),
        pytest.param(40250, "right", id="one long step takes a snapshot out of the core"),
        pytest.param(40774, "warned", id="the estimate of a fault that a finer grid shows"),
        pytest.param(90290, "right", id="the flux through a held wall that moves"),
        pytest.param(80666, "right", id="and through a sphere in five dimensions"),
        pytest.param(60879, "right", id="a tail rings at the edge", marks=pytest.mark.slow),
        pytest.param(50805, "right", id="a steep trap at a tight tol", marks=pytest.mark.slow),
    ],
)
def test_a_seed_of_the_mixture_that_once_ended_wrong(seed, verdict):
    assert generated.outcome(seed).verdict == verdict


def test_the_exact_answers_agree_with_closed_forms():
    x, bump = np.array([0, 0.7, 5]), whole_space.Bump(2, 1, (0,))
    heated = whole_space.spread(bump._replace(slab=True), lambda k: np.exp(-(k**2) / 4), x)
    np.testing.assert_allclose(heated, erf(1 - x) + erf(1 + x), atol=1e-13)
    for centre in (0,), (0, 0):
        points = np.ix_(*[x] * len(centre))
        acted = whole_space.spread(bump._replace(centre=centre), lambda k: k**0.6, *points)
        exact = fr.exact.laplacian_of_gaussian(0.3, sum(p**2 for p in points), len(centre))
        np.testing.assert_allclose(acted, 2 * exact, atol=1e-13)
    np.testing.assert_allclose(whole_space.mittag_leffler(0.5, -x), erfcx(x), atol=1e-12)


def test_a_wrong_answer_is_seen(monkeypatch):
    solve = fr.solve

    def sloppy(*arguments, tol, **options):
        return solve(*arguments, tol=1e-2, **options)

    monkeypatch.setattr(fr, "solve", sloppy)
    assert generated.outcome(859, "whole_space").verdict == "wrong"
    assert generated.outcome(4, "carried").verdict == "wrong"
