"""A few dozen of the random problems with known spectra, states and bifurcations."""

import dataclasses

import generated_analysis
import pytest

import fracrd_lib as fr

# Each of these once ended wrong, or with a warning that was false.
HARD = (
    2,
    22,
    32,
    44,
    68,
    75,
    121,
    293,
    1036,
    1159,
    1207,
    1430,
    1641,
    1648,
    2025,
    10049,
    20080,
    20110,
)


@pytest.mark.parametrize("family", sorted(generated_analysis.FAMILIES.keys() - {"square_well"}))
def test_a_problem_of_each_family_is_right_also_in_disguise(family):
    found = generated_analysis.outcome(4, family)
    assert found.verdict == "right", found


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*HARD, 55, 85])
def test_a_seed_that_once_ended_wrong(seed):
    found = generated_analysis.outcome(seed)
    assert found.verdict == "right", found


@pytest.mark.parametrize(("seed", "cause"), [(83, "square_well"), (153, "drift")])
def test_what_the_grid_cannot_settle_is_warned_of(seed, cause):
    found = generated_analysis.outcome(seed)
    assert (found.verdict, found.kinds[0]) == ("warned", cause)


def test_a_wrong_answer_is_seen(monkeypatch):
    spectrum, onset = fr.spectrum, fr.onset

    def overconfident(*arguments):
        found = spectrum(*arguments)
        return dataclasses.replace(found, eigenvalues=found.eigenvalues + 1e-4)

    def late(*arguments):
        found = onset(*arguments)
        return dataclasses.replace(found, parameter=found.parameter * (1 + 1e-7))

    monkeypatch.setattr(fr, "spectrum", overconfident)
    monkeypatch.setattr(fr, "onset", late)
    assert generated_analysis.outcome(4, "well").verdict == "wrong"
    assert generated_analysis.outcome(4, "aggregation").verdict == "wrong"
