"""FORM against closed forms and SciPy's constrained minimiser."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats

from outlast import DiscreteDistribution, LimitState, NotApplicableError, ParameterError, Variable, apply, estimate
from outlast.distributions import Lognormal, Normal
from outlast.estimators import FORM
from outlast.systems import StressStrength
from tests.benchmarks.limit_states import published

X, Y, Z = (Variable(name, Normal(mu=0, sigma=1)) for name in "XYZ")


def solve(margin, executor=None, **options):
    return estimate(StressStrength(strength=margin, stress=0), FORM(**options), executor=executor)


@pytest.mark.parametrize("index", [-4, 0, 3, 30])
@pytest.mark.parametrize("units", [1e-200, 1, 1e200])
def test_a_plane_is_exact(index, units):
    result = solve(units * (5 * index - 3 * X + 4 * Y)) if index else solve(4 * Y - 3 * X)
    assert result.reliability_index == pytest.approx(index, abs=1e-6)
    assert result.design_point == pytest.approx({"X": 0.6 * index, "Y": -0.8 * index}, abs=1e-5)
    assert result.drivers == pytest.approx({"X": 0.36, "Y": 0.64})
    assert result.directions == {"X": 1, "Y": -1}
    assert (result.interval, result.interval_kind) == (None, None)
    assert "error is unknown" in result.warnings[0]


def test_a_ratio_of_lognormals_is_a_plane():
    strength, stress = Variable("R", Lognormal(mu=2, sigma=0.3)), Variable("S", Lognormal(mu=0, sigma=0.4))
    assert solve(strength - stress).reliability_index == pytest.approx(4, abs=1e-5)


def test_the_second_order_factor_of_a_paraboloid():
    margin = 3 - X + 0.1 * (Y + Z) ** 2 - 0.03 * (Y - Z) ** 2
    hazard = stats.norm.pdf(3) / stats.norm.sf(3)
    expected = stats.norm.sf(3) / math.sqrt((1 + 0.4 * hazard) * (1 - 0.12 * hazard))
    assert solve(margin).failure_probability == pytest.approx(expected, rel=1e-5)
    assert solve(-margin).reliability == pytest.approx(expected, rel=1e-5)
    assert solve(margin, second_order=False).reliability_index == pytest.approx(3)


@pytest.mark.parametrize(
    ("curvature", "second_order", "is_corrected"), [(0.1, True, True), (0.1, False, False), (-0.16, True, False)]
)
def test_the_notes_say_sorm_only_if_the_correction_was_applied(curvature, second_order, is_corrected):
    result = solve(3 - X + curvature * Y**2, second_order=second_order)
    assert (result.reliability_index != pytest.approx(3, abs=1e-4)) == is_corrected
    assert any("SORM" in note for note in result.notes) == is_corrected


@pytest.mark.parametrize("name", ["RP8", "RP14", "RP38", "axial_beam", "tension_element"])
def test_the_design_point_is_the_constrained_minimum(name):
    system = next(case for case in published() if case.name == name).system()
    state = LimitState(system.margin())
    scale = state.at_standard(np.zeros((state.dimension, 1)))
    surface = {"type": "eq", "fun": lambda u: state.at_standard(u[:, None]) / scale}
    nearest = optimize.minimize(lambda u: u @ u, np.zeros(state.dimension), constraints=surface, tol=1e-10)
    result = estimate(system, FORM(second_order=False))
    assert result.reliability_index == pytest.approx(math.sqrt(nearest.fun), abs=1e-4)
    assert result.evaluations <= 25 * state.dimension


def test_a_flat_start_is_left_and_the_other_region_is_named():
    result = solve(3 - X * Y, second_order=False)
    assert result.reliability_index == pytest.approx(math.sqrt(6), abs=1e-5)
    assert "another design point" in result.warnings[1]


def test_a_saddle_is_left_for_the_nearest_point():
    point = solve(5 - X - 0.5 * Y**2).design_point
    assert (point["X"], abs(point["Y"])) == pytest.approx((1, math.sqrt(8)), abs=1e-3)


def test_a_black_box_is_counted_and_spread_over_workers():
    calls = []

    def model(x, y):
        calls.append((x, y))
        return 3 - x + 0.1 * y**2

    alone = solve(apply(model, X, Y, vectorized=False))
    assert alone.evaluations == len(calls) < 40
    with ThreadPoolExecutor(2) as executor:
        assert solve(apply(model, X, Y, vectorized=False), executor) == alone


def test_a_longer_step_copes_with_noise():
    def model(x, y):
        return 3 - x - 0.1 * y**2 + 0.3 * y

    rounded = solve(apply(lambda x, y: model(x, y).round(3), X, Y), step=0.1)
    assert rounded.reliability_index == pytest.approx(solve(model(X, Y)).reliability_index, abs=0.02)


@pytest.mark.parametrize(
    ("margin", "options", "reason"),
    [
        (1 + X**2, {}, "did not converge"),
        (np.maximum(3 - X, 3 - Y), {}, "did not converge"),
        (20 - np.exp(X + Y), {"iterations": 1}, "did not converge"),
        (3 - 1 / (X - Y), {}, "singular there: -inf at X = 0 and Y = 0"),
        (3 - X - 9 * np.exp(-50 * (X - 1.5) ** 2), {}, "changes sign sooner"),
        (X + Variable("n", DiscreteDistribution([1, 2], [0.5, 0.5])), {}, "'n' is not"),
        (3, {}, "has 0"),
    ],
)
def test_what_it_cannot_solve_is_refused(margin, options, reason):
    with pytest.raises(NotApplicableError, match=reason):
        solve(margin, **options)


def test_the_switch_is_checked():
    with pytest.raises(ParameterError, match="True or False"):
        FORM(second_order="no")
