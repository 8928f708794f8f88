"""Grid() is accurate where it says so, and says so only there."""

import math

import numpy as np
import pytest
from scipy import stats

from outlast import UndefinedMarginError, Variable, apply, estimate, load, parse
from outlast.estimators import Grid
from outlast.systems import StressStrength

NORMALS = dict.fromkeys("xyz", "Normal(mu=0, sigma=1)")
tail = stats.norm.sf


def build(text, variables):
    return parse(text, {name: Variable(name, parse(law)) for name, law in variables.items()})


def solve(margin, variables=NORMALS, budget=1e6):
    return estimate(build(f"StressStrength(strength={margin}, stress=0)", variables), Grid(budget=budget))


def test_the_tension_element_with_no_settings(reference):
    for row in reference("published")["tension_element"][::6]:
        result = estimate(
            load("docs/examples/tension_rod.toml", {"mean_strength": row["mean_strength"]}).system, Grid()
        )
        assert abs(result.reliability - row["exact"]) <= result.half_width < 1e-4
        assert result.converged and result.interval_kind == "numerical"


def test_intervals_hold_on_the_reference_problems(reference):
    problems = [problem for problem in reference("limit_states") if len(problem["variables"]) <= 5]
    converged = held = 0
    for problem in problems:
        result = solve(problem["margin"], problem["variables"], budget=2e5)
        holds = result.interval[0] <= problem["failure_probability"] <= result.interval[1]
        assert holds or not result.converged, problem["name"]
        assert result.evaluations <= 2e5
        converged, held = converged + result.converged, held + holds
    assert converged >= 5 and held >= 0.95 * len(problems)


@pytest.mark.parametrize(
    ("margin", "truth", "converges"),
    [
        ("0.3 - x", tail(0.3), True),
        ("x - y", 0.5, True),
        ("13 - x - y", tail(13 / math.sqrt(2)), True),
        ("6 - x - y - z", tail(6 / math.sqrt(3)), True),
        ("max(2 - x, 2 - y, 2 - z)", tail(2) ** 3, False),
        ("where(x > 3, -1, 9 + 0 * y * z)", tail(3), False),
        ("abs(x - 1) - 1e-3", tail(0.999) - tail(1.001), False),
    ],
)
def test_jumps_ties_and_rare_events(margin, truth, converges):
    result = solve(margin)
    assert result.interval[0] <= truth <= result.interval[1]
    assert result.converged or not converges


def test_a_rare_survival_keeps_its_digits():
    low, high = solve("x + y - 13").reliability_interval
    assert low <= tail(13 / math.sqrt(2)) <= high < 1.01 * low


def test_it_says_when_it_cannot_resolve_a_probability():
    result = solve("1e-9 + (x + y)**2 - 2 * x * y - x**2 - y**2 + 0 * z")
    assert not result.converged and result.interval[1] > 0
    assert "too coarse to resolve" in result.warnings[0]


def test_few_points_are_not_spread_thin():
    result = solve(
        "3 - (a + b + c + d + e + f) * (1 + g / 10) + a * g / 10", dict.fromkeys("abcdefg", NORMALS["x"]), 3e6
    )
    assert result.relative_half_width < 0.3


def test_a_sure_outcome_is_proved_without_a_grid():
    assert solve("1 + x**2 * y**2").interval == (0, 0)
    result = solve("x + y - 5000")
    assert (result.failure_probability, result.method) == (1, "Grid(budget=1000000)")
    assert result.reliability_interval[1] < 1e-300


def test_an_island_between_the_points_is_not_passed_over():
    result = solve("min(4.9 - (x + y) / sqrt(2), where((x + 1)**2 + y**2 <= 0.002**2, -1, 9))", budget=5e6)
    truth = tail(4.9) + stats.ncx2.cdf(0.002**2, 2, 1)
    assert not result.converged and "missed a region" in result.warnings[0]
    assert result.interval[0] <= truth <= result.interval[1]


def test_a_structure_of_many_lives_with_a_shared_one():
    lives = {"pump": "Weibull(shape=2, scale=900)", "power": "Exponential(rate=1e-4)"}
    system = build("Parallel(Series(power, KOutOfN(copies(pump, 8), k=6)), Series(power, pump))", lives)
    works = math.exp(-0.25)
    truth = math.exp(-0.045) * (1 - stats.binom.cdf(5, 8, works) * (1 - works))
    result = estimate(system, Grid(), at=450)
    assert result.converged and abs(result.reliability - truth) <= result.half_width


def test_discrete_variables_keep_their_points_beside_continuous_ones():
    result = solve("n - x", {"n": "DiscreteDistribution([1, 3], [0.25, 0.75])", "x": NORMALS["x"]})
    assert result.converged and result.interval[0] <= 0.25 * tail(1) + 0.75 * tail(3) <= result.interval[1]


def test_undefined_margins():
    assert solve("sqrt(x + 10) - 2.9").failure_probability == pytest.approx(tail(10 - 2.9**2), rel=0.01)
    with pytest.raises(UndefinedMarginError, match="x = -"):
        solve("sqrt(x + 2) - 1")


def test_a_users_function_is_called_within_the_budget():
    calls = []

    def radius(x, y):
        calls.append(x.size)
        return np.hypot(x, y)

    x, y = (Variable(name, parse(NORMALS[name])) for name in "xy")
    result = estimate(StressStrength(strength=2, stress=apply(radius, x, y)), Grid(budget=50_000))
    assert sum(calls) == result.evaluations <= 50_000
    assert result.interval[0] <= math.exp(-2) <= result.interval[1]


def test_points_that_round_onto_an_end_do_not_pass_for_ties():
    # A sixth of this law is nearer to 1 than any float is.
    system = build("StressStrength(strength=x, stress=y)", dict.fromkeys("xy", "Beta(a=1, b=0.05)"))
    low, high = estimate(system, Grid(budget=1e5)).interval
    assert low < 0.5 < high
