"""Parts that may fail to start, against closed forms and enumeration."""

import itertools
import math

import numpy as np
import pytest

from outlast import (
    ModelError,
    NotApplicableError,
    Variable,
    causes,
    estimate,
    inspection,
    inspection_interval,
    lifetime,
)
from outlast.analysis.lives.description import describe
from outlast.distributions import Exponential, Normal
from outlast.systems import BasicEvent, FaultTree, KOutOfN, Parallel, Series, Standby

PUMP, START = Variable("pump", Exponential(rate=1e-3)), BasicEvent("start", 0.02)


@pytest.mark.parametrize("p", [0, 1e-15, 0.02, 0.7, 1])
@pytest.mark.parametrize("structure", [Series, lambda *parts: FaultTree("or", *parts)])
def test_in_series(structure, p):
    system = structure(BasicEvent("start", p), PUMP)
    life = lifetime(system)
    assert (life.mean(), life.pmf(0), life.cdf(0)) == pytest.approx((1000 * (1 - p), p, p), rel=1e-9, abs=0)
    assert causes(system, np.inf).given_failed_by["start"] == pytest.approx(p, rel=1e-9, abs=0)
    assert inspection(system, 500).unavailability == pytest.approx(1 + 2 * (1 - p) * math.expm1(-0.5))
    assert estimate(system, at=5).measure == "reliability"


@pytest.mark.parametrize("p", [1e-14, 0.02, 0.995])
def test_in_parallel_the_life_may_never_end(p):
    system = Parallel(BasicEvent("start", p), PUMP)
    life = lifetime(system)
    assert life.ppf([p / 2, (1 + p) / 2]).tolist() == pytest.approx([1000 * math.log(2), math.inf])
    found, told = causes(system, np.inf), describe(life)
    assert (found.failure_probability, found.given_failed_by["pump"]) == pytest.approx((p, 1), rel=1e-9, abs=0)
    assert found.failure_order["start"].tolist() == [1, 0]
    assert (told.mean, told.ageing.mean_residual_life.shape) == (math.inf, "infinite")
    assert told.ageing.hazard.shape == "decreasing"
    assert "never" in told.notes[0]
    interval = inspection_interval(system, unavailability=0.8 * p)
    assert 1 + math.expm1(-interval / 1000) * 1000 / interval == pytest.approx(0.8)
    with pytest.raises(NotApplicableError, match="Every interval"):
        inspection_interval(system, unavailability=(1 + p) / 2)


def test_ties_at_the_start_are_shared_as_over_all_orders():
    chances, shares = [0.1, 0.5, 0.3, 0.8], np.zeros(4)
    for failed in itertools.product([False, True], repeat=4):
        weight = np.prod(np.where(failed, chances, np.subtract(1, chances)))
        if sum(failed) >= 2:
            shares += weight * np.array(failed) / sum(failed)
    system = KOutOfN([*(BasicEvent(f"e{i}", p) for i, p in enumerate(chances)), PUMP], k=4)
    found = causes(system, [0, np.inf])
    rows = np.array([found.given_failed_by[f"e{i}"] for i in range(4)])
    np.testing.assert_allclose(rows * found.failure_probability, np.transpose([shares, shares]), 1e-9)
    assert "Shapley" in found.warnings[0]


def test_beside_a_life_that_may_be_negative():
    system = Series(START, Variable("x", Normal(0, 1)))
    assert lifetime(system).cdf([-1e-300, 0]).tolist() == pytest.approx([0.5, 0.51])
    assert causes(system, np.inf).given_failed_by["start"] == pytest.approx(0.01)


def test_a_life_that_may_never_end_nests():
    system = Parallel(Variable("unit", lifetime(Parallel(START, PUMP))), Variable("other", PUMP.distribution))
    found = causes(system, np.inf)
    assert (found.failure_probability, found.given_failed_by["unit"]) == pytest.approx((0.02, 0.5))


def test_refusals():
    with pytest.raises(NotApplicableError, match="probability is 0"):
        lifetime(Parallel(BasicEvent("start", 0), PUMP))
    with pytest.raises(NotApplicableError, match="no time of failure"):
        lifetime(Series(START, BasicEvent("valve", 0.1)))
    with pytest.raises(ModelError, match="Series with the Standby"):
        Standby(Series(START, PUMP), Variable("spare", PUMP.distribution))
