"""Bounds against reference values, closed forms and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from outlast import (
    DiscreteDistribution,
    ModelError,
    NotApplicableError,
    Operation,
    Operator,
    UndefinedMarginError,
    Variable,
    apply,
    copies,
    estimate,
    kth_largest,
    where,
)
from outlast.distributions import Exponential, Mixture, Normal, Shifted, Uniform, Weibull
from outlast.estimators import Bounds
from outlast.systems import KOutOfN, Parallel, Series, StressStrength
from outlast_plugins.estimators._enclosure import branch_and_bound, cells
from tests.benchmarks.limit_states import published

X, Y = (Variable(name, Normal(mu=0, sigma=1)) for name in "XY")
PUMP = Variable("pump", Exponential(rate=1e-3))
DIE = DiscreteDistribution([1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4])
tail = stats.norm.sf


def element(margin):
    return StressStrength(strength=margin, stress=0)


def assert_encloses(result, truth, *, converged=True):
    assert result.interval_kind == "guaranteed"
    assert result.interval[0] <= truth <= result.interval[1]
    assert result.converged == converged


@pytest.mark.parametrize("case", [case for case in published() if len(case.variables) <= 7], ids=lambda case: case.name)
def test_the_reference_problems(case):
    few = len(case.variables) <= 3
    result = estimate(case.system(), Bounds(budget=50_000 if few else 5000))
    assert case.covered_by(result)
    assert result.converged or not few


def test_a_tight_tolerance():
    result = estimate(element(3 - X - Y), Bounds(tolerance=1e-4))
    assert_encloses(result, tail(3 / math.sqrt(2)))
    assert result.relative_half_width <= 1e-4


def test_either_probability_keeps_its_digits():
    assert_encloses(estimate(element(40 - X - Y), Bounds()), tail(40 / math.sqrt(2)))
    low, high = estimate(element(X + Y - 30), Bounds()).reliability_interval
    assert low <= tail(30 / math.sqrt(2)) <= high <= 1.03 * low


@pytest.mark.parametrize(
    ("margin", "truth"), [(1 + X**2, 0), (-1 - abs(X * 2), 1), (2 + np.sin(X) + 0 * Y, 0), (3, 0), (X - X, 1)]
)
def test_certainty_is_proved(margin, truth):
    result = estimate(element(margin), Bounds())
    assert (result.interval, result.converged) == ((truth, truth), True)


@pytest.mark.parametrize(("at", "truth"), [(0, 0), (math.inf, 1)])
def test_the_ends_of_time(at, truth):
    assert estimate(PUMP, Bounds(), at=at).interval == (truth, truth)


def test_a_probability_below_the_floats_is_a_bound():
    result = estimate(element(500 - X - Y), Bounds())
    assert result.interval[0] == 0 < result.interval[1] < 1e-300
    assert result.converged


@pytest.mark.parametrize("name", ["add", "minimum", "exp", "divide"])
def test_a_strangers_operator_is_not_taken_for_the_built_in_of_its_name(name):
    total = Operator(name, lambda x, y: x + 2 * y, directions=(1, 1))
    result = estimate(element(5 - Operation(total, [X, Y])), Bounds(tolerance=0.1))
    assert_encloses(result, tail(math.sqrt(5)))


def test_the_weakest_of_many_against_a_number_is_taken_apart():
    result = estimate(StressStrength(kth_largest(248, *copies(X, 250)), -3), Bounds())
    assert_encloses(result, stats.binom.sf(2, 250, tail(3)))


def test_underflow_is_not_failure():
    a, b = (Variable(name, Weibull(shape=0.1, scale=1)) for name in "ab")
    for margin in (a * b, a + 0, a**3):
        assert estimate(element(margin), Bounds(budget=3000)).interval[0] == 0


def test_unused_variables_cost_little():
    margin = 3 - X + sum(0 * unused for unused in copies(Y, 10))
    result = estimate(element(margin), Bounds(budget=1000))
    assert_encloses(result, tail(3))
    assert result.drivers["X"] > 0.98


def test_modules_that_cannot_matter_cost_little():
    result = estimate(Series(element(3 - X - Y), *copies(element(9 - X - Y), 20)), Bounds())
    assert result.converged and result.evaluations < 2000


def test_a_condition_that_does_not_matter_is_left_undecided():
    result = estimate(element(where(X + PUMP / 1000 > 1, 3 - Y, 3.001 - Y)), Bounds())
    assert result.converged and result.evaluations < 50


def test_more_variables_than_the_volume_formula_takes():
    result = estimate(StressStrength(sum(copies(Variable("u", Uniform(low=0, high=1)), 7)), 2), Bounds(0.1, 60_000))
    assert_encloses(result, (2**7 - 7) / math.factorial(7))


def test_infinite_margins_compare_normally():
    assert_encloses(estimate(element(where(X > 2, -np.inf, np.inf)), Bounds()), tail(2))
    assert_encloses(estimate(element(1 / X), Bounds()), 0.5)


def test_a_pole_is_cut_along_its_divisor():
    assert_encloses(estimate(element(1e5 - X / Y), Bounds(budget=5000)), stats.cauchy.sf(1e5))


def test_ties_between_atoms_fail():
    a, b, c = (Variable(name, DIE) for name in "abc")
    rolls = itertools.product(zip(DIE.values, DIE.probabilities, strict=True), repeat=3)
    truth = sum(p * q * r for (x, p), (y, q), (z, r) in rolls if x * y - 2 * z <= 0)
    assert estimate(element(a * b - 2 * c), Bounds(tolerance=1e-9)).interval == pytest.approx((truth, truth), rel=1e-9)
    assert_encloses(estimate(StressStrength(Variable("d", Shifted(DIE, 1)), a), Bounds()), 0.09 + 0.14 + 0.12)


def test_a_law_with_atoms_and_a_density():
    law = Mixture([DIE, Uniform(low=0, high=5)], weights=[0.5, 0.5])
    ties = float(np.sum((DIE.probabilities / 2) ** 2))
    assert_encloses(estimate(StressStrength(Variable("a", law), Variable("b", law)), Bounds()), (1 + ties) / 2)


@pytest.mark.parametrize("k", [1, 30, 40])
def test_a_structure_of_many_lives(k):
    result = estimate(KOutOfN(copies(PUMP, 40), k=k), Bounds(), at=100)
    assert_encloses(result, stats.binom.sf(40 - k, 40, -math.expm1(-0.1)))
    assert result.evaluations < 200


def test_a_shared_life_is_counted_once():
    a, b = copies(PUMP, 2)
    failed = -math.expm1(-0.1)
    result = estimate(Series(Parallel(PUMP, a), Parallel(PUMP, b)), Bounds(), at=100)
    assert_encloses(result, failed * (1 - (1 - failed) ** 2))


def test_lives_and_elements_together():
    system = Series(Parallel(copies(PUMP, 2)), copies(StressStrength(4 + X, Y), 6))
    result = estimate(system, Bounds(), at=100)
    assert_encloses(result, 1 - (1 - math.expm1(-0.1) ** 2) * (1 - tail(4 / math.sqrt(2))) ** 6)


def test_drivers_are_the_squared_direction_cosines():
    for margin in (15 - 3 * X - 4 * Y, 3 * X + 4 * Y - 15):
        assert estimate(element(margin), Bounds()).drivers == pytest.approx({"X": 0.36, "Y": 0.64}, abs=0.02)


def test_drivers_of_modules_match_those_of_the_whole():
    apart = estimate(Series(element(3 - X), element(2.8 - Y)), Bounds()).drivers
    whole = estimate(element(2 * np.minimum(3 - X, 2.8 - Y)), Bounds()).drivers
    assert apart == pytest.approx(whole, abs=0.02)


@pytest.mark.parametrize("margin", [np.sqrt(X + 2) - Y, 3 - X + np.sqrt((X - 1) ** 2 + (Y - 1) ** 2 - 1e-3)])
def test_nan_that_matters_is_an_error(margin):
    with pytest.raises(UndefinedMarginError, match=r"NaN.*X = "):
        estimate(element(margin), Bounds())


def test_nan_in_a_module_that_cannot_matter_is_still_an_error():
    with pytest.raises(UndefinedMarginError):
        estimate(Parallel(element(np.log(X)), element(3 - Y)), Bounds())


def test_nan_far_out_is_a_warning():
    result = estimate(element(np.sqrt(X + 10) - 2.5), Bounds())
    assert_encloses(result, tail(3.75))
    assert "far out" in result.warnings[0]


def test_nan_of_no_probability_or_in_a_branch_not_taken_is_nothing():
    assert not estimate(element(np.sin(X) / X + Y / 9), Bounds()).warnings
    assert_encloses(estimate(element(where(X > 0, 1.5 - np.sqrt(X), 1)), Bounds()), tail(2.25))


def test_a_black_box_needs_a_promise_and_is_held_to_it():
    def gap(x, y):
        assert math.isfinite(x + y)
        return 3 + x - y

    with pytest.raises(NotApplicableError, match="monotone="):
        estimate(element(apply(gap, X, Y)), Bounds())
    promised = apply(gap, X, Y, vectorized=False, monotone=["increasing", "decreasing"])
    assert_encloses(estimate(element(promised), Bounds()), tail(3 / math.sqrt(2)))
    with pytest.raises(ModelError, match="go the other way"):
        estimate(element(apply(gap, X, Y, vectorized=False, monotone="increasing")), Bounds())


@pytest.mark.parametrize("budget", [1, 10, 100])
def test_out_of_budget_the_enclosure_is_wider_and_true(budget):
    result = estimate(element(3 - X - Y), Bounds(budget=budget))
    assert_encloses(result, tail(3 / math.sqrt(2)), converged=False)
    assert result.evaluations <= budget + 1
    assert "Raise the budget" in result.warnings[0]


def test_ctrl_c_gives_a_true_enclosure():
    def interrupt(so_far):
        if so_far.evaluations > 50:
            raise KeyboardInterrupt

    result = estimate(element(3 - X - Y), Bounds(), progress=interrupt)
    assert result.interrupted
    assert_encloses(result, tail(3 / math.sqrt(2)), converged=False)


@pytest.mark.parametrize(("module", "limit"), [(branch_and_bound, "_MAX_NUMBERS_OPEN"), (cells, "_MAX_CELLS")])
def test_at_the_limit_of_memory_it_stops_with_a_true_enclosure(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 300)
    result = estimate(element(3 - X - Y), Bounds(tolerance=1e-9, budget=10**12))
    assert_encloses(result, tail(3 / math.sqrt(2)), converged=False)
    assert "memory" in result.warnings[0]


def test_too_many_variables_are_refused():
    with pytest.raises(NotApplicableError, match="at most 200"):
        estimate(element(sum(copies(X, 201))), Bounds())


def test_the_boxes_cover_the_space():
    boxes = Bounds().boxes(Series(element(3 - X), element(4 - Y**2)))
    mass = (stats.norm.cdf(boxes.high) - stats.norm.cdf(boxes.low)).prod(axis=1)
    assert (boxes.names, mass.sum()) == (("X", "Y"), pytest.approx(1))
    assert mass[boxes.state < 0].sum() <= 1 - tail(-3) * (1 - 2 * tail(2)) <= mass[boxes.state <= 0].sum()


@pytest.mark.parametrize("margin", [X - X + 1, X * X + Y * Y, PUMP + abs(X) + Y**2])
def test_a_margin_that_is_positive_with_probability_one(margin):
    result = estimate(StressStrength(strength=margin, stress=0), Bounds(budget=1000))
    assert (result.failure_probability, result.interval, result.converged) == (0, (0, 0), True)


def test_an_event_below_the_floats_is_not_given_digits():
    result = estimate(StressStrength(strength=40, stress=X), Bounds())
    assert result.failure_probability == 0 < result.interval[1]


def test_a_search_that_decides_nothing_gives_up_early():
    squares = sum(Variable(f"x{i}", Normal(mu=0, sigma=1)) ** 2 for i in range(150))
    result = estimate(StressStrength(strength=220, stress=squares), Bounds())
    assert result.evaluations < 100
    assert "next to nothing" in result.warnings[0]
