import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.special import ndtr

from outlast import Operation, Operator, Trait, UndefinedMarginError, Variable, apply, copies, estimate, where
from outlast.distributions import Exponential, Normal, Uniform
from outlast.estimators import Auto, ImportanceSampling
from outlast.systems import KOutOfN, StressStrength
from tests.benchmarks import limit_states

CASES = {case.name: case for case in limit_states.published() + limit_states.realistic() + limit_states.hard()}
# These take a second or more. tests/benchmarks/coverage.py runs them.
SLOW = {"RP63", "shell in 2", "shell in 5", "plane in 300", "first_passage", "mirror_rms60", "three of thirty"}
x, y, z = (Variable(name, Normal(mu=0, sigma=1)) for name in "xyz")


def solve(margin, executor=None, progress=None, **settings):
    method = ImportanceSampling(**{"tolerance": 0.05, "seed": 1} | settings)
    return estimate(StressStrength(strength=margin, stress=0), method, executor=executor, progress=progress)


@pytest.mark.parametrize("name", sorted(CASES.keys() - SLOW))
def test_known_answers(name):
    result = estimate(CASES[name].system(), ImportanceSampling(tolerance=0.05, seed=1))
    assert result.converged
    assert abs(CASES[name].error(result)) < 0.08


@pytest.mark.parametrize(
    "name", ["RP110", "RP111", "island", "hidden_step", "twenty faces", "island in three", "slab beside a face"]
)
def test_regions_hidden_in_a_black_box_are_found(name):
    result = estimate(CASES[name].system(hidden=True), ImportanceSampling(tolerance=0.02, seed=1))
    assert result.converged
    assert abs(CASES[name].error(result)) < 0.04


def test_a_black_box_says_what_it_cannot_rule_out():
    speck = apply(lambda x, y: np.where((x - 1) ** 2 + y**2 < 1e-7, -1, 5 - y), x, y)
    (warning,) = solve(speck).warnings
    assert "cannot be ruled out" in warning
    assert "steadily" not in warning
    assert not solve(apply(np.subtract, 5, y, monotone=["increasing", "decreasing"])).warnings


# Each is 1/2 where its argument is 1, and falls from there.
WELLS = {
    "arctan": lambda d: np.arctan(1 / d) * 2 / np.pi,
    "arctan2": lambda d: np.arctan2(1, d) * 2 / np.pi,
    "arcsin": lambda d: np.arcsin(np.hypot(1, d) ** -1) * 2 / np.pi,
    "logarithms": lambda d: (np.log2(1 + d) - np.log2(d)) / 2,
    "roots": lambda d: np.sqrt(d + 1.25) - np.sqrt(d),
    "power": lambda d: 0.5**d,
    "cosh": lambda d: math.cosh(1) / 2 / np.cosh(d),
    "a stranger's": lambda d: Operation(Operator("well", lambda d: 1 / (1 + d)), [d]),
}


@pytest.mark.parametrize("well", WELLS)
def test_a_pocket_is_found_however_it_is_spelt(well):
    plane = sum(copies(z, 9)) / 3
    margin = (4.7 - plane) * (0.5 - WELLS[well](4000 * ((x - 1) ** 2 + (y + 2) ** 2)))
    result = solve(margin)
    assert result.converged
    assert result.failure_probability == pytest.approx(ndtr(-4.7) + stats.ncx2.cdf(1 / 4000, 2, 5), rel=0.08)


def test_twin_design_points_are_both_found_however_far_out():
    expected = integrate.quad(special.k0, 100, 150, epsabs=0)[0] / math.pi
    found = [solve(100 - x * y, seed=seed).failure_probability for seed in range(20)]
    assert found == pytest.approx([expected] * 20, rel=0.08, abs=0)


def test_the_lesser_of_two_thin_parts_is_not_lost():
    case = CASES["two sheets"]
    assert all(
        abs(case.error(estimate(case.system(), ImportanceSampling(0.02, seed)))) < 0.05 for seed in range(100, 112)
    )


def test_a_narrow_crest_of_a_wave_is_found():
    width = 1e-4
    crests = np.pi * (2 * np.arange(-5, 5) + 0.5) / 3
    expected = ndtr(-4.5) + 2 * width * stats.norm.pdf(crests).sum()
    result = solve((4.5 - y) * (math.cos(3 * width) - np.sin(3 * x)))
    assert result.failure_probability == pytest.approx(expected, rel=0.08)


def test_pockets_that_were_not_searched_are_flagged(monkeypatch):
    monkeypatch.setattr("outlast_plugins.estimators._sampling.search._MAX_POCKET_SEARCHES", 0)
    result = estimate(CASES["deep dip"].system(), ImportanceSampling(tolerance=0.05, seed=1))
    assert not result.converged
    assert "narrow pocket" in result.warnings[0]
    assert CASES["deep dip"].covered_by(result)


def test_an_operator_is_suspect_until_it_declares_its_traits():
    def through(**declared):
        return solve(200 - Operation(Operator("cube", lambda x: x**3, **declared), [x + y]))

    assert "unknown traits" in through().warnings[0]
    assert not through(traits=Trait.SMOOTH).warnings


def test_lines_need_few_evaluations_on_a_smooth_boundary():
    result = estimate(CASES["beam_1e-14_SI"].system(), ImportanceSampling(tolerance=0.003, seed=1))
    assert result.converged
    # Counting hits would take millions.
    assert result.evaluations < 100_000


def test_lines_are_unbiased_where_the_root_is_not_the_only_one():
    # Along each line the margin fails, works again, and fails again.
    result = solve((3 - x) * (3.4 - x) * (3.6 - x) + 0 * y, tolerance=0.01)
    assert result.failure_probability == pytest.approx(ndtr(-3) - ndtr(-3.4) + ndtr(-3.6), rel=0.015)


@pytest.mark.parametrize("method", [ImportanceSampling(seed=1), Auto(seed=1)])
def test_an_outcome_that_is_too_rare_to_resolve_is_settled(method):
    sure = estimate(StressStrength(strength=x, stress=5000), method)
    assert (sure.failure_probability, sure.converged) == (1, True)
    root = estimate(StressStrength(strength=np.sqrt(x + 10) + 1, stress=0), method)
    assert (root.failure_probability, root.converged) == (0, True)
    assert "NaN" in root.warnings[0]


@pytest.mark.parametrize("name", ["RP28", "twenty faces", "pitting40", "truss23"])
@pytest.mark.parametrize("hidden", [False, True])
def test_a_small_budget_never_denies_the_failures_that_it_saw(name, hidden):
    result = estimate(CASES[name].system(hidden=hidden), ImportanceSampling(seed=1, budget=5000))
    assert result.evaluations <= 5000
    assert result.failure_probability > 0
    assert CASES[name].covered_by(result)


@pytest.mark.parametrize("name", ["mixed_units15", "resonance_or_overload"])
@pytest.mark.parametrize("seed", range(3))
def test_a_second_mode_in_a_solver_is_found_whatever_its_units(name, seed):
    result = estimate(CASES[name].system(hidden=True), ImportanceSampling(tolerance=0.05, seed=seed))
    assert abs(CASES[name].error(result)) < 0.08


def test_a_solver_is_not_sent_far_beyond_the_answer():
    farthest = []

    def solver(x, y):
        farthest.append(max(np.abs(x).max(), np.abs(y).max()))
        return 30 - np.exp(x) - np.exp(y / 2)

    assert solve(apply(solver, x, y)).converged
    assert max(farthest) < 10


def test_a_flat_black_box_gives_only_a_bound():
    result = estimate(CASES["speck"].system(hidden=True), ImportanceSampling(tolerance=0.1, seed=1))
    assert not result.converged
    assert CASES["speck"].covered_by(result)


def test_intervals_hold_the_truth_as_often_as_they_say():
    cases = [CASES[name] for name in ("RP22", "RP53", "RP75", "tension_element")]
    held = [
        case.covered_by(estimate(case.system(), ImportanceSampling(tolerance=0.03, seed=seed)))
        for case in cases
        for seed in range(50)
    ]
    assert 0.91 <= np.mean(held) < 1


def test_a_vote_under_a_shared_load():
    # With the load as strong as each element, the failures before it are uniform on 0..n, by symmetry.
    elements = [StressStrength(strength=Variable(f"r{i}", Normal(mu=0, sigma=1)), stress=x) for i in range(19)]
    result = estimate(KOutOfN(elements, k=3), ImportanceSampling(tolerance=0.05, seed=1))
    assert result.failure_probability == pytest.approx(3 / 20, rel=0.08)


def test_a_tiny_reliability_keeps_its_digits():
    result = solve(x + y + z - 16)
    assert result.reliability == pytest.approx(ndtr(-16 / math.sqrt(3)), rel=0.08, abs=0)
    assert result.failure_probability == 1


@pytest.mark.parametrize(
    ("margin", "failure"),
    [(1, 0), (0, 1), (2 + np.sin(x * y), 0), (-1 - x**2, 1), (np.exp(x), 0), (Variable("u", Uniform(1, 2)) - 0.5, 0)],
)
def test_certain_outcomes_are_exact(margin, failure):
    result = solve(margin)
    assert (result.interval, result.interval_kind, result.converged) == ((failure, failure), "exact", True)


def test_drivers_are_the_squared_direction_cosines():
    result = solve(20 + 3 * x - 4 * y + 0 * z, tolerance=0.01)
    assert list(result.drivers) == ["y", "x", "z"]
    assert result.drivers == pytest.approx({"y": 0.64, "x": 0.36, "z": 0}, abs=0.03)
    assert result.directions == {"y": 1, "x": -1, "z": 0}
    assert result.design_point == pytest.approx({"x": -2.4, "y": 3.2, "z": 0}, abs=0.02)
    assert solve(-20 - 3 * x + 4 * y).directions == {"y": -1, "x": 1}


def test_a_variable_that_fails_at_both_extremes_is_a_driver():
    result = solve(4 - abs(x) + 0.01 * y)
    assert result.drivers["x"] > 0.95
    assert result.directions["x"] == 0


def test_undefined_points_are_judged_by_their_probability():
    far = solve(np.sqrt(x + 10) - math.sqrt(6))
    assert far.failure_probability == pytest.approx(ndtr(-4), rel=0.08)
    assert "NaN" in far.warnings[0]
    # Plain sampling would never meet these, and they lie away from the failures.
    with pytest.raises(UndefinedMarginError, match="x = -5"):
        solve(0 * np.sqrt(x + 5) + 5 - y)
    assert not solve(where(x > 0, 2 - np.sqrt(x), 1)).warnings


@pytest.mark.parametrize("budget", [2048, 5000, 20_000])
def test_the_budget_is_kept_and_the_interval_still_holds(budget):
    case = CASES["twenty faces"]
    result = estimate(case.system(), ImportanceSampling(seed=1, budget=budget))
    assert result.evaluations <= budget
    assert not result.converged
    assert case.covered_by(result)


@pytest.mark.parametrize("margin", [12.5 - abs(x * y), apply(lambda x, y: 5 - x - y, x, y, vectorized=False)])
def test_workers_do_not_change_the_answer(margin):
    with ThreadPoolExecutor(3) as pool:
        assert solve(margin, pool) == solve(margin)


def test_a_slow_black_box_is_counted_and_reports_often():
    calls, reported = [], []

    def model(x, y):
        calls.append(x)
        return 5 - x - y

    result = solve(apply(model, x, y, vectorized=False), progress=lambda _: reported.append(len(calls)))
    assert result.evaluations == len(calls)
    assert np.diff([0, *reported]).max() <= 64


def test_ctrl_c_gives_the_estimate_so_far():
    def interrupt(so_far):
        if so_far.evaluations > 50_000:
            raise KeyboardInterrupt

    life = Variable("life", Exponential(rate=1e-6))
    result = solve(life - 1 + 0 * x, progress=interrupt, tolerance=1e-5)
    assert result.interrupted
    assert result.failure_probability == pytest.approx(1e-6, rel=0.05)
