import numpy as np
import pytest

from outlast import estimate
from outlast.estimators import MonteCarlo, QuasiMonteCarlo
from tests.benchmarks import limit_states

CASES = {case.name: case for case in limit_states.published()}


@pytest.mark.parametrize("name", ["RP53", "RP55", "RP60", "hollow_cylinder"])
def test_known_answers(name):
    result = estimate(CASES[name].system(), QuasiMonteCarlo(seed=1))
    assert result.converged
    assert abs(CASES[name].error(result)) < 0.015


def test_it_beats_random_points():
    system = CASES["R_minus_S"].system()
    even, random = (estimate(system, method(samples=2**16, seed=1)) for method in (QuasiMonteCarlo, MonteCarlo))
    assert even.half_width < random.half_width / 3


@pytest.mark.parametrize(("name", "samples"), [("R_minus_S", 16), ("RP22", 500), ("RP22", 20_000), ("RP55", 4096)])
def test_intervals_hold_however_few_the_failures(name, samples):
    case, system = CASES[name], CASES[name].system()
    assert np.mean([case.covered_by(estimate(system, QuasiMonteCarlo(samples, seed))) for seed in range(100)]) >= 0.92


def test_seeing_no_failure_gives_a_bound():
    result = estimate(CASES["RP28"].system(), QuasiMonteCarlo(seed=1, budget=20_000))
    assert (result.failure_probability, result.converged) == (0, False)
    assert 3 / 20_000 < result.interval[1] < 5 / 20_000
