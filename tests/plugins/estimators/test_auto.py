import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from outlast import DiscreteDistribution, Estimate, UndefinedMarginError, Variable, apply, estimate, parse
from outlast.core.systems import compiled as compiled_system
from outlast.distributions import Exponential, Normal, Uniform
from outlast.estimators import Auto, ImportanceSampling
from outlast.numerics.diagrams import DiagramTooLargeError
from outlast.systems import KOutOfN, Parallel, Series, StressStrength
from outlast_plugins.estimators import auto
from tests.benchmarks import limit_states

CASES = {case.name: case for case in limit_states.published() + limit_states.hard()}
w, x, y, z = (Variable(name, Normal(mu=0, sigma=1)) for name in "wxyz")
pumps = [Variable(f"pump{i}", Exponential(rate=1e-4)) for i in range(3)]
PUMP_FAILS = -math.expm1(-0.01)


def element(margin):
    return StressStrength(strength=margin, stress=0)


def bar(name, index, size=1):
    """An element of `size` variables, with this reliability index."""
    return element(index * math.sqrt(size) - sum(Variable(f"{name}{i}", Normal(mu=0, sigma=1)) for i in range(size)))


@pytest.mark.parametrize(
    ("system", "chosen", "truth"),
    [
        (Parallel(pumps), "Exact", PUMP_FAILS**3),
        (element(5 - x - y), "Quadrature", ndtr(-5 / math.sqrt(2))),
        (CASES["island"].system(), "Bounds", CASES["island"].failure_probability),
        (element(8 - w - x - y - z), "ImportanceSampling", ndtr(-4)),
        (element(apply(np.subtract, 3, x)), "ImportanceSampling", ndtr(-3)),
        (Series(element(4 - x), element(4 + x)), "ImportanceSampling", 2 * ndtr(-4)),
        (Parallel(pumps[0], bar("a", 3), bar("b", 2, 4)), "Auto", PUMP_FAILS * ndtr(-3) * ndtr(-2)),
    ],
)
def test_it_says_what_it_chose_and_that_runs_again(system, chosen, truth):
    interim = []
    result = estimate(system, at=100, progress=interim.append)
    assert result.method.startswith(f"{chosen}(")
    assert result.notes[0].startswith("Auto chose")
    assert result.converged
    assert result.failure_probability == pytest.approx(truth, rel=0.03)
    assert sum(result.drivers.values()) == pytest.approx(1)
    for method in {each.method for each in [*interim, result]}:
        assert estimate(system, parse(method), at=100).interval == result.interval


def test_an_exact_answer_never_builds_the_margin(monkeypatch):
    monkeypatch.delattr("outlast.Problem.margin")
    assert estimate(Parallel(pumps), at=100).interval_kind == "exact"


def test_a_diagram_that_is_too_large_gives_way_to_a_bounded_simulation(monkeypatch):
    monkeypatch.setattr(compiled_system, "_compile", lambda *_: DiagramTooLargeError(1))
    result = estimate(Parallel(pumps), Auto(seed=1), at=100)
    assert "too entangled" in result.notes[0]
    assert result.failure_probability == pytest.approx(PUMP_FAILS**3, rel=0.02)


def test_independent_elements_are_combined_exactly():
    result = estimate(KOutOfN([bar(f"bar{i}_", 3, 2) for i in range(40)], k=31))
    assert result.failure_probability == pytest.approx(stats.binom.sf(9, 40, ndtr(-3)), rel=1e-8, abs=0)
    assert result.drivers["bar7_1"] == pytest.approx(1 / 80)


def test_errors_that_add_up_in_parallel_are_brought_within_the_tolerance():
    result = estimate(Parallel([bar(name, 3, 4) for name in "abcdef"]), Auto(seed=1))
    assert (result.converged, result.interval_kind) == (True, "confidence")
    assert result.interval[0] < ndtr(-3) ** 6 < result.interval[1]


def test_an_element_that_cannot_be_resolved_does_not_spoil_the_whole():
    result = estimate(Series(element(90 - x - y), bar("a", 3)))
    assert (result.converged, result.warnings) == (True, ())
    assert result.failure_probability == pytest.approx(ndtr(-3))


def test_bounds_step_in_when_sampling_falls_short(monkeypatch):
    monkeypatch.setattr(auto, "DEFAULT_BUDGET", 2048)
    result = estimate(CASES["RP111"].system(), Auto(seed=1))
    assert (result.converged, result.interval_kind) == (True, "guaranteed")
    assert CASES["RP111"].covered_by(result)


def test_chains_step_in_when_no_density_fits(monkeypatch):
    vague = Estimate.of_event(0.01, (0, 0.1), interval_kind="confidence", converged=False, method="Vague()")
    monkeypatch.setattr(ImportanceSampling, "estimate", lambda *_: vague)
    result = estimate(element(apply(np.subtract, 3, x)), Auto(tolerance=0.1, seed=1))
    assert result.method.startswith("SubsetSimulation(")
    assert result.failure_probability == pytest.approx(ndtr(-3), rel=0.15)


@pytest.mark.parametrize(
    ("margin", "failure"),
    [(3, 0), (-3, 1), (x + math.inf, 0), (Variable("u", Uniform(2, 3)) - np.sin(x), 0), (-1 - (w * x + y * z) ** 2, 1)],
)
def test_certain_outcomes(margin, failure):
    result = estimate(element(margin), Auto(seed=1))
    assert (result.failure_probability, result.reliability, result.converged) == (failure, 1 - failure, True)


@pytest.mark.parametrize(
    ("margin", "truth"),
    [
        (3 - y + 0 * w * x * z, ndtr(-3)),
        (1e4 - 1 / (w**2 + x**2 + y**2 + z**2), stats.chi2.cdf(1e-4, 4)),
        (0.999 - x / np.sqrt(x**2 + y**2), math.acos(0.999) / math.pi),
        (45 - sum(Variable(f"die{i}", DiscreteDistribution(range(1, 7), [1 / 6] * 6)) for i in range(8)), 165 / 6**8),
        (
            2.5 - sum(Variable(f"flaw{i}", DiscreteDistribution([0, 1], [0.999, 0.001])) for i in range(5)),
            stats.binom.sf(2, 5, 0.001),
        ),
    ],
    ids=["unused", "pole at the mean", "undefined at the mean", "dice", "rare atoms"],
)
def test_awkward_models(margin, truth):
    result = estimate(element(margin), Auto(tolerance=0.05, seed=1))
    assert result.converged
    assert result.failure_probability == pytest.approx(truth, rel=0.08, abs=0)


def test_a_margin_that_is_often_undefined_is_an_error():
    with pytest.raises(UndefinedMarginError):
        estimate(Series(element(np.sqrt(x + 2) - y), bar("a", 3)), Auto(seed=1))
