"""A few dozen of the random problems with exact answers."""

import generated
import numpy as np
import pytest
from scipy.special import erf, erfcx

import fracrd_lib as fr

# Each of these once ended wrong, or with a warning that was false.
HARD = [
    78,
    219,
    304,
    348,
    349,
    833,
    54,
    135,
    339,
    576,
    638,
    833,
    894,
    1016,
    1150,
    1630,
    1954,
    2192,
    3311,
]


@pytest.mark.parametrize("seed", [*range(19, 47), *HARD])
def test_it_ends_within_ten_times_tol_with_no_warning(seed):
    found = generated.outcome(seed)
    assert found.verdict == "right", found


def test_the_exact_answers_agree_with_closed_forms():
    x, bump = np.array([0, 0.7, 5]), generated.Bump(2, 1, (0,))
    heated = generated.spread(bump._replace(slab=True), lambda k: np.exp(-(k**2) / 4), x)
    np.testing.assert_allclose(heated, erf(1 - x) + erf(1 + x), atol=1e-13)
    for centre in (0,), (0, 0):
        points = np.ix_(*[x] * len(centre))
        acted = generated.spread(bump._replace(centre=centre), lambda k: k**0.6, *points)
        exact = fr.exact.laplacian_of_gaussian(0.3, sum(p**2 for p in points), len(centre))
        np.testing.assert_allclose(acted, 2 * exact, atol=1e-13)
    np.testing.assert_allclose(generated.mittag_leffler(0.5, -x), erfcx(x), atol=1e-12)


def test_a_wrong_answer_is_seen(monkeypatch):
    solve = fr.solve

    def sloppy(*arguments, tol, **options):
        return solve(*arguments, tol=1e-2, **options)

    monkeypatch.setattr(fr, "solve", sloppy)
    assert generated.outcome(859).verdict == "wrong"
