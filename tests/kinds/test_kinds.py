"""Parameters as people type them and as papermill passes them on."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracrd_lib import kinds
from fracrd_lib.kinds import choice, many, mapping, optional

orders = many(kinds.order)
quick = settings(max_examples=100, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    ("kind", "typed", "meant"),
    [
        (kinds.real, "1e-4", 1e-4),
        (kinds.real, " -1 / 3 ", -1 / 3),
        (kinds.real, "−0.5", -0.5),
        (kinds.real, 2, 2.0),
        (kinds.positive, np.float32(0.5), 0.5),
        (kinds.nonnegative, np.array(0), 0.0),
        (kinds.order, "2", 2.0),
        (kinds.size, 500.0, 500),
        (kinds.size, "1e3", 1000),
        (kinds.size, np.int64(64), 64),
        (kinds.integer, str(2**62 + 1), 2**62 + 1),
        (kinds.flag, "false", False),
        (kinds.flag, "Yes", True),
        (kinds.flag, np.True_, True),
        (kinds.flag, 0, False),
        (kinds.text, Path("a"), "a"),
        (kinds.text, 2024, "2024"),
        (kinds.formula, 0.5, "0.5"),
        (kinds.formula, "max(u, 0)^2\n", "max(u, 0)^2"),
        (choice("even", "none"), "Even", "even"),
        (choice("even", "none"), None, "none"),
        (choice(1, 2, 3), "2", 2),
        *[(optional(kinds.real), nothing, None) for nothing in (None, "None", "null", "")],
        (optional(kinds.real), "0", 0.0),
        (orders, 0.6, [0.6]),
        (orders, "1/2", [0.5]),
        (orders, "0.6,0.9", [0.6, 0.9]),
        (orders, "[0.6, 0.9]", [0.6, 0.9]),
        (orders, "[1,2]", [1.0, 2.0]),
        (orders, "(0.6,)", [0.6]),
        (orders, "['0.6', \"1/2\"]", [0.6, 0.5]),
        (orders, str((np.float64(0.6), np.int64(1))), [0.6, 1.0]),
        (orders, str(np.array([0.5, 1.0])), [0.5, 1.0]),
        (orders, np.array([0.5, 1.0]), [0.5, 1.0]),
        (many(kinds.size), "32,64", [32, 64]),
        (many(orders), "[[0.5, 1], [2]]", [[0.5, 1.0], [2.0]]),
        (many(kinds.formula), "(1+x)*(1-x), max(x, 0)", ["(1+x)*(1-x)", "max(x, 0)"]),
        (kinds.times, "0,10,20", [0.0, 10.0, 20.0]),
        (mapping(kinds.real), "{n: 1e-4, on: 1/4, no: 2}", {"n": 1e-4, "on": 0.25, "no": 2.0}),
        (mapping(kinds.real), {"y": "1e-4"}, {"y": 1e-4}),
        (mapping(kinds.real), "", {}),
        (mapping(optional(orders)), '{"u":[1,2],"v":null}', {"u": [1.0, 2.0], "v": None}),
        (mapping(kinds.formula), "u: r*u*(1-u)\nv: 0", {"u": "r*u*(1-u)", "v": "0"}),
    ],
)
def test_a_value_means_what_was_meant(kind, typed, meant):
    # The reprs differ where the types do, as for 500 and 500.0.
    assert repr(kind("p", typed)) == repr(meant)
    assert repr(kind("p", meant)) == repr(meant)


@pytest.mark.parametrize(
    ("kind", "typed", "cause"),
    [
        (kinds.size, 64.5, "whole number"),
        (kinds.size, 3, "at least 4"),
        (kinds.size, "1,000", "ambiguous"),
        (kinds.integer, -1, "at least 0"),
        (kinds.real, "0,8", "ambiguous"),
        (kinds.formula, "0,8", "ambiguous"),
        (orders, "0,8", "ambiguous"),
        (orders, "1,2", "ambiguous"),
        (many(kinds.real), "0,6, 0,9", "ambiguous"),
        (many(kinds.size), "1 000", "ambiguous"),
        (kinds.real, "nan", "finite"),
        (kinds.real, 10**400, "too large"),
        (kinds.real, "1/0", "one number"),
        (kinds.real, "2*3", "one number"),
        (kinds.real, True, "one real number"),
        (kinds.real, [1, 2], "one real number"),
        (kinds.positive, 0, "positive"),
        (kinds.nonnegative, "-1e-9", "negative"),
        (kinds.order, 0, "above 0"),
        (kinds.order, 2.1, "at most 2"),
        (kinds.flag, "maybe", "true or false"),
        (kinds.text, None, "text"),
        (kinds.formula, "", "a formula"),
        pytest.param(kinds.formula, "u+" * 10**6, "limit of 100,000", id="huge"),
        pytest.param(mapping(kinds.real), "u: 1\n" * 10**5, "limit of 100,000", id="huge mapping"),
        (choice("even", "odd"), "evn", "Did you mean 'even'"),
        (orders, "[]", "empty"),
        (orders, "0.5,,1", "empty item"),
        (orders, "[0.5, 1", "one number"),
        (kinds.times, [0, 2, 2], "2 follows 2"),
        (mapping(kinds.positive), {"u": -1}, r"\[u\] must be positive"),
        (mapping(kinds.real), "{u: 0,8}", "decimals with a point"),
        (mapping(kinds.real), "u=1", "must look like"),
        (mapping(kinds.real), 0.5, "must look like"),
        (mapping(kinds.real), {"True": 1}, "in quotes"),
    ],
)
def test_a_refusal_gives_the_name_and_the_cause(kind, typed, cause):
    with pytest.raises((ValueError, TypeError), match=f"^tau.*{cause}"):
        kind("tau", typed)


@quick
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_numbers_survive_every_list_spelling(numbers):
    for typed in (str(numbers), str(tuple(numbers)), ",".join(map(str, numbers))):
        assert many(kinds.real)("p", typed) == numbers


@quick
@given(st.text("019.,e-/ u:[](){}'\"&*!\n", max_size=12))
def test_any_text_is_converted_for_good_or_refused_by_name(typed):
    for kind in (kinds.size, kinds.times, many(kinds.formula), mapping(many(kinds.real))):
        try:
            converted = kind("tau", typed)
        except (ValueError, TypeError) as error:
            refusal = str(error)
        else:
            assert kind("tau", converted) == converted
            continue
        assert refusal.startswith("tau")


def test_one_value_or_one_for_each_name():
    kind = kinds.one_or_mapping(kinds.order)
    assert kind("s", "1/2") == 0.5
    assert kind("s", "{u: 1e-1, v: 1}") == kind("s", {"u": "0.1", "v": 1}) == {"u": 0.1, "v": 1}
    with pytest.raises(ValueError, match=r"s\[v\]"):
        kind("s", {"v": 3})
