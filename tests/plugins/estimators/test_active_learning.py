"""ActiveLearning, against closed forms."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special

from outlast import NotApplicableError, UndefinedMarginError, Variable, apply, design, estimate, minimum
from outlast.distributions import Exponential, Lognormal, Normal
from outlast.estimators import ActiveLearning, Auto
from outlast.systems import Series, StressStrength

X, Y, Z = (Variable(name, Normal(mu=0, sigma=1)) for name in "xyz")
LOAD, AREA = Variable("load", Lognormal(mu=0, sigma=0.4)), Variable("area", Lognormal(mu=0, sigma=0.3))
METHOD = ActiveLearning(seed=1)


class Solver:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, *point):
        self.points.append(point)
        return self.function(*point)


def box(function, *arguments, **options):
    return apply(function, *arguments, vectorized=False, costly=True, **options)


def system(margin):
    return StressStrength(strength=margin, stress=0)


def tail(index):
    return float(special.ndtr(-index))


def assert_right(result, truth):
    assert result.converged, result.warnings
    assert result.interval_kind == "surrogate"
    assert result.failure_probability == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("index", [1, 8])
def test_a_smooth_box_takes_few_calls_and_none_far_past_the_design_point(index):
    solver, seen = Solver(lambda load, area: load / area), []
    result = estimate(system(math.exp(index / 2) - box(solver, LOAD, AREA)), METHOD, progress=seen.append)
    assert_right(result, tail(index))
    assert result.evaluations == len(solver.points) < 70
    assert np.linalg.norm(np.log(solver.points) / [0.4, 0.3], axis=1).max() < index + 3.6
    assert result.drivers == pytest.approx({"load": 0.64, "area": 0.36}, abs=0.05)
    assert result.directions == {"load": 1, "area": -1}
    scores = np.log([result.design_point["load"], result.design_point["area"]]) / [0.4, 0.3]
    assert scores == pytest.approx([0.8 * index, -0.6 * index], abs=0.1)
    assert seen
    assert "cannot rule out" in result.notes[0]


@pytest.mark.parametrize(
    ("margin", "truth"),
    [
        (4 + Z - box(lambda a, b, c: a + c * b, X, 0.6 * X + 0.8 * Y, 2), tail(4 / math.sqrt(8.4))),
        (minimum(box(lambda x: 20 - math.exp(x), X), 1e6 * box(lambda y: 27 - y**3, Y)), 2.718e-3),
        (9 - box(lambda a, y: math.log(a) + y, box(math.exp, 2 * X), Y), tail(9 / math.sqrt(5))),
        (box(lambda x, y: 12.5 - abs(x * y), X, Y), 8.035e-7),
        (5 - X - Y, tail(5 / math.sqrt(2))),
    ],
    ids=["formulas and constants", "two boxes", "nested boxes", "four regions", "no box"],
)
def test_any_formula_around_the_boxes(margin, truth):
    assert_right(estimate(system(margin), METHOD), truth)


def test_a_rare_survival_keeps_its_digits():
    assert estimate(system(box(lambda x: x - 6, X)), METHOD).reliability == pytest.approx(tail(6), rel=0.04)


def test_a_jump_is_not_converged_and_its_interval_holds_the_truth():
    margin = box(lambda x, y: 3 - x if y < 0.5 else 2 - x, X, Y)
    result = estimate(system(margin), ActiveLearning(seed=1, budget=60))
    assert not result.converged
    assert result.evaluations == 60
    assert result.interval[0] < tail(3) * tail(-0.5) + tail(2) * tail(0.5) < result.interval[1]


def test_a_box_that_never_fails_gives_only_a_bound():
    result = estimate(system(box(lambda x: 100 + x, X)), METHOD)
    assert (result.failure_probability, result.converged) == (0, False)
    assert 0 < result.interval[1] < 1e-39


def test_workers_and_a_journal_change_nothing(tmp_path):
    solver = Solver(lambda load, area: 5 - load / area)
    model = system(box(solver, LOAD, AREA, journal=tmp_path / "calls"))
    with ThreadPoolExecutor(3) as pool:
        first = estimate(model, METHOD, executor=pool)
    assert estimate(model, METHOD).interval == first.interval
    assert len(solver.points) == first.evaluations


@pytest.mark.parametrize("is_argument", [False, True])
def test_design_reuses_its_calls(is_argument):
    solver = Solver(lambda load, area, size: load / (area * size))

    def build(size):
        return system(1 - box(solver, LOAD, AREA, size) if is_argument else size - box(solver, LOAD, AREA, 1))

    found = design(build, between=(3, 12), failure_probability=tail(4), estimator=METHOD)
    assert found.value == pytest.approx(math.exp(2), rel=0.01)
    shared = len(solver.points)
    assert shared < 0.6 * sum(estimate(build(trial.value), METHOD).evaluations for trial in found.trials)


def test_a_failed_call_is_a_warning_only_where_it_cannot_matter():
    def model(limit):
        return system(box(lambda x, y: 1 - x if abs(y) < limit else math.nan, X, Y))

    result = estimate(system(box(lambda x: 4 - x if x > -6 else math.nan, X)), METHOD)
    assert_right(result, tail(4))
    assert "NaN" in result.warnings[0]
    with pytest.raises(UndefinedMarginError):
        estimate(model(2), METHOD)


def test_too_many_variables_are_refused_before_any_call():
    solver = Solver(max)
    with pytest.raises(NotApplicableError, match="up to 20"):
        estimate(system(box(solver, *(Variable(f"x{k}", Normal(mu=0, sigma=1)) for k in range(21)))), Auto())
    assert not solver.points


@pytest.mark.parametrize("in_a_structure", [False, True])
def test_auto_spends_nothing_else_on_a_costly_box(in_a_structure):
    solver = Solver(lambda x, y: 5 - 0.6 * x - 0.8 * y)
    model = system(box(solver, X, Y))
    model = Series(model, Variable("pump", Exponential(rate=1e-7))) if in_a_structure else model
    result = estimate(model, Auto(seed=1), at=1)
    assert_right(result, tail(5) + 1e-7 * in_a_structure)
    assert result.evaluations == len(solver.points) < 60
    assert any("aimed at 5%" in note for note in result.notes)
    assert any("cannot rule out" in note for note in result.notes)
