"""Importance where subtraction would lose it. Enumeration checks the rest, in test_compiled_system.py."""

import numpy as np
import pytest

from outlast import MissionTimeError, ParameterError, Variable, copies, importance
from outlast.distributions import Exponential
from outlast.systems import BasicEvent, FaultTree, Parallel, Series

x, y = Variable("x", Exponential(rate=1)), Variable("y", Exponential(rate=1e-18))


def test_a_tiny_importance_keeps_its_digits():
    a, b, c, d = map(BasicEvent, "abcd", (0.1, 1e-20, 0.3, 0.3))
    top = FaultTree("or", FaultTree("and", a, b), FaultTree("and", c, FaultTree("or", b, d)))
    assert importance(top).birnbaum["a"] == pytest.approx(7e-21, rel=1e-12, abs=0)


def test_risk_reduction_worth_is_huge_or_infinite_as_it_should_be():
    assert importance(Series(x, y), 1).risk_reduction_worth["x"] == pytest.approx(-np.expm1(-1) * 1e18)
    assert importance(Parallel(x, y), 1).risk_reduction_worth == {"x": np.inf, "y": np.inf}


def test_a_failure_that_mends_has_negative_importance():
    found = importance(FaultTree("and", BasicEvent("a", 0.2), FaultTree("not", BasicEvent("b", 0.3))))
    assert found.birnbaum == pytest.approx({"a": 0.7, "b": -0.2})
    assert found.risk_achievement_worth == pytest.approx({"a": 5, "b": 0})
    assert found.risk_reduction_worth["b"] == pytest.approx(0.7)


def test_arrays_of_times_with_zero_and_infinity():
    found = importance(Series(x, BasicEvent("valve", 0.25)), [[0, 1], [2, np.inf]])
    np.testing.assert_allclose(found.birnbaum["valve"], np.exp(-found.at))
    np.testing.assert_allclose(found.birnbaum["x"], np.full((2, 2), 0.75))
    at_once = importance(Series(x, y), 0)
    assert np.isnan(at_once.criticality["x"])
    assert at_once.risk_achievement_worth["x"] == np.inf


def test_many_parts_at_many_times():
    times = np.linspace(1e-4, 1e-2, 1500)
    found = importance(Series(copies(x, 1000)), times)
    np.testing.assert_allclose(list(found.birnbaum.values())[-1], np.exp(-999 * times))
    np.testing.assert_allclose(list(found.risk_achievement_worth.values())[-1], 1 / -np.expm1(-1000 * times))


@pytest.mark.parametrize(
    ("at", "error"), [(None, MissionTimeError), *((t, ParameterError) for t in (-1, np.nan, "soon"))]
)
def test_bad_times(at, error):
    with pytest.raises(error):
        importance(Series(x, y), at)
