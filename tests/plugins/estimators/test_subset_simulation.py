from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from outlast import estimate
from outlast.estimators import SubsetSimulation
from tests.benchmarks import limit_states

CASES = {case.name: case for case in limit_states.published() + limit_states.hard()}


@pytest.mark.parametrize("name", ["RP22", "RP55", "RP110", "RP111", "island", "staircase", "nearly sure to fail"])
def test_known_answers(name):
    result = estimate(CASES[name].system(), SubsetSimulation(tolerance=0.15, seed=1))
    assert result.converged
    assert abs(CASES[name].error(result)) < 0.2


def test_intervals_hold_the_truth():
    case, system = CASES["RP75"], CASES["RP75"].system()
    assert np.mean([case.covered_by(estimate(system, SubsetSimulation(0.2, seed))) for seed in range(40)]) >= 0.875


def test_chains_that_are_led_astray_are_caught():
    # Inside a black box the step cannot have a ladder of its own, and the slope leads away from it.
    case = CASES["step in thirty"]
    result = estimate(case.system(hidden=True), SubsetSimulation(tolerance=0.2, seed=1, budget=1_000_000))
    assert not result.converged
    assert "may have missed a region" in result.warnings[0]
    assert case.covered_by(result)


def test_a_budget_too_small_for_a_ladder_gives_a_bound():
    result = estimate(CASES["RP28"].system(), SubsetSimulation(seed=1, budget=30_000))
    assert result.evaluations <= 30_000
    assert not result.converged
    assert CASES["RP28"].covered_by(result)


def test_workers_do_not_change_the_answer():
    system, method = CASES["RP33"].system(), SubsetSimulation(tolerance=0.1, seed=1)
    with ThreadPoolExecutor(3) as pool:
        assert estimate(system, method, executor=pool) == estimate(system, method)
