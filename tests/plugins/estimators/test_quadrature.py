"""Quadrature against closed forms, reference values and mpmath."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from outlast import (
    DiscreteDistribution,
    NotApplicableError,
    Operation,
    Operator,
    Problem,
    Trait,
    UndefinedMarginError,
    Variable,
    apply,
    estimate,
    load,
)
from outlast.distributions import Exponential, Lognormal, Mixture, Normal, Uniform, Weibull
from outlast.estimators import Quadrature
from outlast.systems import StressStrength
from tests.benchmarks.limit_states import published

X, Y, Z, W = (Variable(name, Normal(mu=0, sigma=1)) for name in "XYZW")
E = Variable("E", Exponential(rate=1))
DIE = DiscreteDistribution([1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4])
tail = stats.norm.sf


def solve(margin, **options):
    return estimate(StressStrength(strength=margin, stress=0), Quadrature(**options))


def interference(strength, stress):
    return estimate(StressStrength(Variable("R", strength), Variable("S", stress)), Quadrature())


def assert_solved(result, truth, rel=1e-10):
    assert (result.interval_kind, result.converged) == ("numerical", True)
    assert result.interval[0] <= truth <= result.interval[1]
    assert result.relative_half_width <= rel


@pytest.mark.parametrize("index", [0.3, 5, 20, 36.5])
@pytest.mark.parametrize("spread", [1e-8, 0.7, 1e8])
def test_two_normals_at_any_probability_and_any_spreads(index, spread):
    mean = index * math.hypot(1, spread)
    truth = float(mpmath.ncdf(-index))
    assert_solved(interference(Normal(mu=mean, sigma=1), Normal(mu=0, sigma=spread)), truth)
    reversed_roles = interference(Normal(mu=0, sigma=spread), Normal(mu=mean, sigma=1))
    assert reversed_roles.reliability == pytest.approx(truth, rel=1e-10, abs=0)


@pytest.mark.parametrize(("shape", "ratio"), [(0.5, 1), (0.5, 7), (0.5, 1e200), (0.1, 30), (50, 1.1), (50, 5e5)])
def test_two_weibulls(shape, ratio):
    result = interference(Weibull(shape=shape, scale=ratio), Weibull(shape=shape, scale=1))
    assert_solved(result, 1 / (1 + ratio**shape))


@pytest.mark.parametrize(("overlap", "rel"), [(0.5, 1e-10), (2**-12, 1e-10), (2**-30, 1e-6)])
def test_supports_that_barely_overlap(overlap, rel):
    result = interference(Uniform(low=1 - overlap, high=2 - overlap), Uniform(low=0, high=1))
    assert_solved(result, overlap**2 / 2, rel)


@pytest.mark.parametrize(("low", "truth"), [(1, 0), (3, 0), (-1, 1)])
def test_disjoint_supports_are_exact(low, truth):
    result = interference(Uniform(low=low, high=low + 1), Uniform(low=0, high=1))
    assert (result.interval, result.interval_kind, result.converged) == ((truth, truth), "exact", True)


def test_a_probability_below_the_floats_is_a_bound():
    result = solve(100 - X - Y)
    assert result.interval[0] == 0 < result.interval[1] < 1e-300
    assert result.converged


def test_discrete_laws():
    assert_solved(interference(DIE, DIE), (1 + DIE.probabilities @ DIE.probabilities) / 2)
    assert_solved(interference(Normal(mu=9, sigma=1), DIE), DIE.probabilities @ tail(9 - DIE.values))
    assert_solved(interference(DIE, Exponential(rate=9)), DIE.probabilities @ np.exp(-9 * DIE.values))
    assert_solved(solve(Variable("die", DIE) + X + Y), DIE.probabilities @ tail(DIE.values / math.sqrt(2)))


def test_a_rare_narrow_component_of_a_mixture():
    stress = Mixture([Normal(mu=1, sigma=1), Normal(mu=100, sigma=1e-3)], weights=[1 - 1e-9, 1e-9])
    assert_solved(interference(Normal(mu=50, sigma=3), stress), 1e-9)


def test_the_tension_rod(reference):
    for row in reference("published")["tension_element"][::3]:
        model = load("docs/examples/tension_rod.toml", {"mean_strength": row["mean_strength"]})
        result = estimate(model.system, Quadrature())
        assert result.reliability == pytest.approx(row["exact"], abs=1e-8)
        assert result.relative_half_width < 1e-9


def test_the_reference_problems_are_solved_or_refused():
    solved = []
    for case in published():
        try:
            result = estimate(case.system(), Quadrature())
        except NotApplicableError:
            continue
        assert result.failure_probability == pytest.approx(case.failure_probability, rel=1e-9, abs=0)
        solved.append(case.name)
    assert solved == ["RP28", "RP31", "RP53", "RP75", "R_minus_S", "axial_beam", "tension_element"]


@pytest.mark.parametrize(
    ("margin", "truth"),
    [
        (3 - np.sqrt(E), math.exp(-9)),
        (np.cbrt(E) - 0.1, -math.expm1(-1e-3)),
        (1 / E**2 - 0.01, math.exp(-10)),
        (-2 / (E + 1) + 0.5, -math.expm1(-3)),
        (np.square(E) - 4, -math.expm1(-2)),
        (np.log(E) + 5, -math.expm1(-math.exp(-5))),
        (1 - np.log10(E), math.exp(-10)),
        (20 - np.exp(-X / -2), tail(2 * math.log(20))),
        (X * (Y + 1), 0.5),
        ((X + 1) / (Y - 1), tail(1) ** 2 + tail(-1) ** 2),
    ],
)
def test_each_operation_is_undone(margin, truth):
    assert_solved(solve(margin), truth)


def test_a_product_of_powers_of_lognormals():
    law = Lognormal(mu=0, sigma=0.5)
    a, b, c = (Variable(name, law) for name in "abc")
    assert_solved(solve(1e3 - a * b**2 / np.sqrt(c)), tail(math.log(1e3) / (0.5 * math.sqrt(5.25))))


def test_a_kink_and_an_angle_are_integrated():
    assert_solved(solve(Y - abs(X)), 0.75)
    assert_solved(solve(Y - np.arctan2(X, E)), 0.5, rel=1e-6)


@pytest.mark.parametrize("traits", [Trait.UNKNOWN, Trait.SMOOTH])
def test_a_strangers_operator_is_not_taken_for_the_built_in_of_its_name(traits):
    doubled = Operator("exp", lambda x: 2 * x, directions=(1,), traits=traits)
    result = solve(5 - Operation(doubled, [X]) - Y)
    assert_solved(result, tail(math.sqrt(5)))
    assert ["no traits are declared" in text for text in result.warnings] == [True] * (traits == Trait.UNKNOWN)


def test_fewer_digits_cost_fewer_evaluations():
    problem = Problem(load("docs/examples/tension_rod.toml").system)
    rough, full = Quadrature(precision=0.01).estimate(problem), Quadrature().estimate(problem)
    assert_solved(rough, full.failure_probability, rel=0.01)
    assert rough.evaluations < full.evaluations / 2


def test_a_spike_between_the_nodes_is_found():
    result = solve(5 - Y - 10 * np.exp(-1e8 * (X - 1.234) ** 2))

    def excess(t):
        return (mpmath.ncdf(10 * mpmath.exp(-(t**2)) - 5) - mpmath.ncdf(-5)) * mpmath.npdf(1.234 + t / 1e4) / 1e4

    assert_solved(result, tail(5) + float(mpmath.quad(excess, mpmath.linspace(-6, 6, 13))))


def test_a_resonance_is_found_beside_a_wider_failure_region():
    problem = Problem(StressStrength(7 - Y - X, 1e-8 / ((X - 1.234) ** 2 + 1e-12)))

    def excess(t):
        return tail(7 - 1.234 - t / 1e4 - 1 / (t**2 + 1e-4)) * stats.norm.pdf(1.234 + t / 1e4) / 1e4

    truth = tail(7 / math.sqrt(2)) + integrate.quad(excess, -9, 9, points=[-0.4, 0, 0.4])[0]
    assert Quadrature(precision=0.01).estimate(problem).failure_probability == pytest.approx(truth, rel=1e-3)


def test_a_function_that_has_levelled_off_counts_as_resolved():
    assert_solved(solve(4 - Y - Z - np.tanh(X + 25)), tail(3 / math.sqrt(2)))


def test_a_narrow_window_keeps_its_digits():
    wide, narrow = (
        solve(9 - Y - 99 * (np.tanh(1e3 * X / width) - np.tanh(1e3 * (X / width - 1)))) for width in (1e-6, 1e-9)
    )
    assert (narrow.failure_probability - tail(9)) * 1e3 == pytest.approx(
        wide.failure_probability - tail(9), rel=1e-10, abs=0
    )


def test_the_work_goes_where_the_error_is():
    cases = {case.name: case.system() for case in published()}
    assert (
        sum(estimate(cases[name], Quadrature()).evaluations for name in ("RP28", "RP31", "RP53", "tension_element"))
        < 90_000
    )
    assert solve(6 - Y - 1e-5 / (X - 1.234)).evaluations < 10_000


def test_two_steps_that_cancel_between_the_nodes_are_found():
    result = solve(9 - Y - 9 * (np.tanh(1e9 * (X - 1.2)) - np.tanh(1e9 * (X - 1.2001))))
    assert result.failure_probability == pytest.approx(tail(1.2) - tail(1.2001), rel=1e-7)


@pytest.mark.parametrize("level", [1e3, 1e9, 1e13, 1e20])
def test_a_sliver_beside_a_pole_is_solved_or_flagged(level):
    result = solve(level - E / X)
    truth = float(
        mpmath.quad(lambda e: mpmath.erf(e / level / mpmath.sqrt(2)) / 2 * mpmath.exp(-e) * level, [0, 9, 99])
    )
    assert result.interval[0] <= truth / level <= result.interval[1]
    assert result.converged or level > 1e9
    assert result.evaluations < 20_000


@pytest.mark.parametrize("budget", [1, 60_000, 1_000_000])
def test_kinks_in_two_dimensions_widen_the_interval(budget):
    a, b, c = (Variable(name, Uniform(low=0, high=1)) for name in "abc")
    result = solve(a + b + c - 0.3, budget=budget)
    assert result.interval[0] <= 0.3**3 / 6 <= result.interval[1]
    assert result.converged == (result.relative_half_width <= 0.01)


def test_drivers_are_the_squared_direction_cosines():
    for margin in (9 - 2 * X - Y + 2 * Z, 2 * X + Y + 2 * Z - 9):
        assert solve(margin).drivers == pytest.approx({"X": 4 / 9, "Y": 1 / 9, "Z": 4 / 9}, abs=1e-6)


def test_nan_is_an_error_unless_it_is_far_out_or_has_no_probability():
    with pytest.raises(UndefinedMarginError, match="X = "):
        solve(np.sqrt(X + 2) - Y)
    assert "far out" in solve(np.sqrt(X + 10) - Y).warnings[0]
    assert not solve(np.sin(X) / X + 2 - Y).warnings


@pytest.mark.parametrize(
    ("margin", "reason"),
    [
        (X + Y + Z + W, "up to 3 continuous"),
        (np.minimum(3 - X, 3 - Y), "branches"),
        (apply(np.negative, X) + Y, "cannot see inside"),
        (3 - X * Y + X + Y, "appears once"),
        (3 - X**2, "appears once"),
        (0.1 * Variable("die", DIE) - 0.3, "continuous variable"),
    ],
)
def test_other_models_are_refused(margin, reason):
    with pytest.raises(NotApplicableError, match=f"{reason}.*Auto"):
        solve(margin)
