"""On random formulas, no sampled value lies outside its interval, and no enclosure misses what sampling finds."""

import contextlib

import numpy as np
import pytest
from scipy import stats

from outlast import (
    DiscreteDistribution,
    LimitState,
    NotApplicableError,
    Operation,
    Program,
    UndefinedMarginError,
    Variable,
    as_expression,
    estimate,
    kth_largest,
)
from outlast.core.formulas.operators import OPERATORS
from outlast.distributions import Exponential, Gumbel, Normal, Uniform, Weibull
from outlast.estimators import Bounds, Quadrature
from outlast.numerics.intervals import Interval
from outlast.systems import StressStrength
from outlast_plugins.estimators._enclosure.branch_and_bound import Batch, Partition
from outlast_plugins.estimators._shared_load import over_shared_variable

LAWS = [Normal(mu=0, sigma=1), Normal(mu=3, sigma=0.3), Exponential(rate=1), Uniform(low=-1, high=2)]
LAWS += [Weibull(shape=0.5, scale=1), Gumbel(mean=1, std=1), DiscreteDistribution([-1, 0, 2], [0.2, 0.3, 0.5])]
ARITHMETIC = ["add", "subtract", "multiply", "divide"]
ARITY = {name: getattr(np, name).nin for name in OPERATORS if name not in ("where", "kth_largest")}
ARITY |= {"where": 3, "kth_largest": 3}
SMOOTH = ["square", "exp", "sin", "cos", "tanh", "arctan", "hypot", "negative"]
# The chance that a true enclosure misses one sampled interval.
RISK = 1e-7


def formula(rng, variables, operators, depth):
    if depth == 0 or rng.random() < 0.1:
        constant = as_expression(rng.choice([-1.3, -1, 0, 0.5, 2, 3]))
        return variables[rng.integers(len(variables))] if rng.random() < 0.75 else constant
    name = rng.choice(ARITHMETIC if rng.random() < 0.4 else operators)
    arguments = [formula(rng, variables, operators, depth - 1) for _ in range(ARITY[name])]
    return kth_largest(2, *arguments) if name == "kth_largest" else Operation(OPERATORS[name], arguments)


def random_margin(rng, operators, most_variables=3):
    """A formula less one of its own sampled values, so that it changes sign and may tie."""
    variables = [Variable(name, LAWS[rng.integers(len(LAWS))]) for name in "xyz"[:most_variables]]
    margin = formula(rng, variables, operators, rng.integers(2, 5))
    value = LimitState(margin, variables).at_standard(rng.normal(size=(len(variables), 1)))[0]
    return margin - (value if np.isfinite(value) else 0)


def test_no_value_lies_outside_its_interval():
    for seed in range(600):
        rng = np.random.default_rng(seed)
        program = Program(random_margin(rng, list(ARITY)))
        shape = (len(program.variables), 40)
        low = rng.normal(size=shape).round(rng.integers(3)) * 10.0 ** rng.integers(-1, 3)
        high = low + 10.0 ** rng.integers(-9, 2, shape) * (rng.random(shape) < 0.9)
        shares = np.clip(rng.uniform(-0.2, 1.2, (30, *shape)), 0, 1)
        values = program.evaluate(np.clip(low + shares * (high - low), low, high).swapaxes(0, 1))
        enclosure = program.enclose(list(map(Interval, low, high)))
        assert np.where(np.isnan(values), enclosure.undefined, enclosure.contains(values)).all(), seed


@pytest.mark.parametrize("seed", range(60))
def test_each_box_holds_the_share_of_failures_that_it_claims(seed):
    rng, samples = np.random.default_rng(seed), 500
    state = LimitState(margin := random_margin(rng, list(ARITY)))
    with np.errstate(all="ignore"):
        partition = Partition(margin, closed := [])
        while partition.evaluations < 400 and partition.open.gap.any():
            partition.refine(partition.open.gap, 50)
    boxes = Batch.join([*closed, partition.open])
    assert boxes.light.sum() <= 1 + 1e-15
    assert boxes.heavy.sum() >= 1 - 1e-15
    boxes = boxes.take(boxes.light > 1e-8)
    points = np.empty((state.dimension, samples, boxes.low.size))
    for row, (variable, cells) in enumerate(zip(state.variables, partition.records(boxes.cells), strict=True)):
        first, last = variable.distribution.cdf([np.nextafter(cells["low"], -np.inf), cells["high"]])
        points[row] = variable.distribution.ppf(rng.uniform(first, last, points.shape[1:]))
    margin = state.at_physical(points)
    assert (boxes.undefined | ~np.isnan(margin).any(axis=0)).all()
    failed = (margin <= 0).sum(axis=0)
    assert (stats.binom.cdf(failed, samples, boxes.low) > RISK).all()
    assert (stats.binom.sf(failed - 1, samples, boxes.high) > RISK).all()


@pytest.mark.parametrize("seed", range(40))
def test_bounds_agrees_with_sampling(seed):
    rng, samples = np.random.default_rng(1000 + seed), 50_000
    margin = random_margin(rng, list(ARITY))
    state = LimitState(margin)
    values = state.at_physical([each.distribution.sample(samples, rng) for each in state.variables])
    try:
        result = estimate(StressStrength(margin, 0), Bounds(budget=1000))
    except UndefinedMarginError:
        # Sampling three times as widely meets even the NaN that is far out.
        assert np.isnan(state.at_standard(3 * rng.normal(size=(state.dimension, samples)))).any()
        return
    sampled = stats.binomtest(int((values <= 0).sum()), values.size).proportion_ci(1 - RISK)
    assert sampled.low <= result.interval[1]
    assert result.interval[0] <= sampled.high
    assert np.isnan(values).mean() < 1e-3 or not result.converged


def test_the_shared_variable_integral_agrees_with_sampling():
    solved, samples = 0, 40_000
    for seed in range(40):
        rng = np.random.default_rng(seed)
        load = Variable("load", LAWS[seed % len(LAWS)])
        own = [Variable(name, LAWS[rng.integers(len(LAWS) - 1)]) for name in "abcd"]
        stresses = [formula(rng, [load], SMOOTH, 2) + load for _ in own]
        a, b, c, d = (each * rng.choice([1, -1]) - stress for each, stress in zip(own, stresses, strict=True))
        margin = kth_largest(2, np.minimum(a, b), np.maximum(b, c), d, 2 - load)
        with contextlib.suppress(NotApplicableError, UndefinedMarginError):
            low, high = over_shared_variable(margin, 0.01, "").interval
            state = LimitState(margin)
            failed = state.at_physical([each.distribution.sample(samples, rng) for each in state.variables]) <= 0
            sampled = stats.binomtest(int(failed.sum()), samples).proportion_ci(1 - RISK)
            assert sampled.low <= high and low <= sampled.high, seed
            solved += 1
    assert solved >= 30


def test_quadrature_lies_within_bounds():
    solved = 0
    for seed in range(16):
        rng = np.random.default_rng(seed)
        system = StressStrength(random_margin(rng, SMOOTH, 1), Variable("w", LAWS[seed % 6]))
        with contextlib.suppress(NotApplicableError, UndefinedMarginError):
            integral, enclosure = estimate(system, Quadrature()), estimate(system, Bounds(1e-4, budget=2000))
            assert integral.interval[0] <= enclosure.interval[1], seed
            assert enclosure.interval[0] <= integral.interval[1], seed
            solved += integral.converged
    assert solved >= 12
