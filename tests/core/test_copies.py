"""Copies are independent, whatever their names."""

import math

import pytest

from outlast import ModelError, ParameterError, SystemModel, Variable, copies, estimate, parse
from outlast.distributions import Exponential, Normal
from outlast.systems import Parallel, Series, StressStrength

FAILED = -math.expm1(-0.5)


@pytest.fixture
def pump():
    return Variable("pump", Exponential(rate=0.5))


def test_copies_fail_independently(pump):
    assert estimate(Parallel(copies(pump, 3)), at=1).failure_probability == pytest.approx(FAILED**3)


def test_two_calls_make_different_units(pump):
    system = Series(Parallel(copies(pump, 2)), Parallel(copies(pump, 2)))
    assert estimate(system, at=1).reliability == pytest.approx((1 - FAILED**2) ** 2)


def test_copies_of_a_system_nest(pump):
    system = parse("Parallel(copies(Series(copies(pump, 2)), 3))", {"pump": pump})
    assert estimate(system, at=1).failure_probability == pytest.approx((1 - math.exp(-1)) ** 3)


def test_a_shared_variable_is_not_copied():
    strength, load = Variable("R", Normal(mu=4, sigma=1)), Variable("load", Normal(mu=2, sigma=1))
    chain = Series(copies(StressStrength(strength=strength, stress=load), 2, shared=load))
    assert [variable.name for variable in chain.margin().variables()] == ["R_1", "load", "R_2"]


def test_a_copy_is_never_taken_for_a_namesake(pump):
    with pytest.raises(ModelError, match="pump_1"):
        estimate(Parallel(Series(copies(pump, 2)), Variable("pump_1", pump.distribution)), at=1)


def test_the_same_unit_twice_points_to_copies(pump):
    with pytest.raises(ModelError, match=r"copies\(pump, 2\)"):
        Parallel(pump, pump)


@pytest.mark.parametrize("n", [0, 2.5, 1e9])
def test_a_count_out_of_range_is_refused(pump, n):
    with pytest.raises(ParameterError, match="whole number"):
        copies(pump, n)


def test_a_variable_that_a_system_does_not_hold_is_not_shared_in_silence():
    hidden = Variable("hidden", Exponential(rate=1))

    class Closure(SystemModel):
        def margin(self, at):
            return hidden - at

    with pytest.raises(ModelError, match="cannot reach the variable 'hidden'"):
        copies(Closure(), 2)
    assert len(copies(Closure(), 2, shared=hidden)) == 2
