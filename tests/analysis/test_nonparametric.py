import numpy as np
import pytest
from numpy import inf
from scipy import stats

from outlast import LifeData, nonparametric


def test_kaplan_meier_and_its_bounds_are_scipys():
    rng = np.random.default_rng(1)
    times, running, counts = rng.integers(1, 15, 40), rng.random(40) < 0.4, rng.integers(1, 4, 40)
    running[times == times.max()] = True
    curve = nonparametric(LifeData(times, np.where(running, inf, times), counts))
    peer = stats.ecdf(stats.CensoredData.right_censored(times.repeat(counts), running.repeat(counts))).sf
    bounds = peer.confidence_interval(method="log-log")
    assert curve.reliability == pytest.approx(peer.evaluate(curve.times))
    assert curve.lower == pytest.approx(bounds.low.evaluate(curve.times))
    assert curve.upper == pytest.approx(bounds.high.evaluate(curve.times))


def test_a_unit_is_at_risk_only_after_its_entry():
    curve = nonparametric(LifeData([2, 5, 6, 9], [2, 5, inf, inf], entry=[0, 0, 2, 4]))
    assert curve.reliability == pytest.approx([1 / 2, 1 / 2 * 2 / 3])


def test_a_gap_with_nobody_at_risk_draws_a_warning():
    assert "says nothing beyond" in nonparametric(LifeData([5, 20], entry=[0, 10])).warnings[0]


def test_turnbull_on_single_inspections_pools_adjacent_violators():
    ages, failed, working = [1, 2, 3, 4], [1, 5, 3, 8], [9, 5, 7, 2]
    curve = nonparametric(LifeData([0] * 4 + ages, ages + [inf] * 4, failed + working))
    assert curve.times.tolist() == [1, 2, 4]
    assert curve.failure_probability == pytest.approx([0.1, 0.4, 0.8])


def test_turnbull_reaches_the_fixed_point_of_self_consistency():
    rng = np.random.default_rng(1)
    lower = rng.integers(0, 10, 60)
    upper, entry = lower + rng.integers(1, 4, 60), np.minimum(lower, rng.choice([0, 0, 2], 60))
    cells = np.arange(1, upper.max() + 1)
    inside, watched = (lower[:, None] < cells) & (cells <= upper[:, None]), entry[:, None] < cells
    mass = np.full(cells.size, 1 / cells.size)
    for _ in range(5000):
        mass *= (inside / (inside @ mass)[:, None] + ~watched / (watched @ mass)[:, None]).sum(axis=0)
        mass /= mass.sum()
    curve = nonparametric(LifeData(lower, upper, entry=entry))
    assert curve.method == "Turnbull"
    assert curve.failure_probability == pytest.approx(np.cumsum(mass)[curve.times.astype(int) - 1], abs=1e-5)
