"""Plugins with one deliberate fault each are caught, by the rule that they break."""

import itertools
import math

import attrs
import numpy as np
import pytest

import outlast
from outlast import DiscreteDistribution, Estimate, LogLocationScale, NotApplicableError, Variable, positive
from outlast.distributions import Exponential, Normal
from outlast.estimators import MonteCarlo
from outlast.numerics.logic import Gate
from outlast.systems import Series
from outlast.testing import (
    ConformanceError,
    KnownProblem,
    check_discretizer,
    check_distribution,
    check_estimator,
    check_system,
)

A, B = (Variable(name, Exponential(rate=rate)) for name, rate in (("a", 1), ("b", 2)))
CALLS = itertools.count(1)


def broken(check, plugin, **options):
    with pytest.raises(ConformanceError) as caught:
        check(plugin, **options)
    return caught.value.broken


def variant(base, **members):
    return type("Faulty", (base,), {"__repr__": outlast.Estimator.__repr__} | members)


@attrs.frozen
class Decay(outlast.LifetimeDistribution):
    scale: float = positive()

    def support(self):
        return 0.0, math.inf

    def pdf(self, x):
        return np.exp(-x / self.scale) / self.scale

    def logsf(self, x):
        return -x / self.scale

    def ppf(self, p):
        return -self.scale * np.log1p(-p)

    def isf(self, p):
        return -self.scale * np.log(p)


def overwriting(self, x):
    x /= self.scale
    return x


DISTRIBUTION_FAULTS = [
    ("support", {"support": lambda self: (1.0, 0.0)}),
    ("support", {"support": lambda self: (1.0, math.inf)}),
    ("support", {"support": lambda self: (0.0, 9.0)}),
    ("arrays", {"cumulative_hazard": overwriting}),
    ("arrays", {"hazard": lambda self, x: np.full(x.shape, x.size / 3)}),
    ("monotone", {"pdf": lambda self, x: np.exp(-x / 3) / 3 * np.sign(9 - x)}),
    ("tails", {"cdf": lambda self, x: -np.expm1(-x / 3.001)}),
    ("tails", {"logpdf": lambda self, x: -x / 3}),
    ("density", {"pdf": lambda self, x: np.exp(-x / 3)}),
    ("density", {"pdf": lambda self, x: np.exp(-x / 3) / 3 * np.where(x > 30, 1.01, 1)}),
    ("quantiles", {"ppf": lambda self, p: -3 * np.log(p)}),
    ("hazards", {"hazard": lambda self, x: 3.0}),
    ("mean_lives", {"mean_inactivity_time": lambda self, x: x / 2}),
    ("moments", {"mean": lambda self: 1 / 3}),
    ("moments", {"var": lambda self: 3.0}),
    ("samples", {"sample": lambda self, size, rng=None: np.random.default_rng(rng).exponential(3.3, size)}),
    ("samples", {"sample": lambda self, size, rng=None: np.random.default_rng().exponential(3, size)}),
    ("normal_scores", {"from_standard_normal": lambda self, u: 3 * np.exp(u)}),
    ("from_moments", {"parameters_from_moments": classmethod(lambda cls, mean, std: {"scale": 1 / mean})}),
    ("from_moments", {"from_moments": classmethod(lambda cls, mean, std=None: cls(2 * mean))}),
    ("notation", {"__repr__": lambda self: "Faulty(size=3)"}),
    ("pickling", {"__getstate__": lambda self: {"scale": lambda: 3}}),
    (
        "log_location_scale",
        {
            "log_location_scale": classmethod(
                lambda cls: LogLocationScale(standard="normal", parameters=lambda at, _: {"scale": math.exp(at)})
            )
        },
    ),
]


@pytest.mark.parametrize(("rule", "members"), DISTRIBUTION_FAULTS)
def test_wrong_distribution(rule, members):
    assert rule in broken(check_distribution, variant(Decay, **members)(3))


def test_a_formula_that_cancels_is_caught_only_as_far_out_as_was_asked():
    cancelling = variant(Decay, cdf=lambda self, x: 1 - np.exp(-x / self.scale))(3)
    check_distribution(cancelling, tail=1e-8)
    assert "density" in broken(check_distribution, cancelling, tail=1e-14)


def test_the_message_gives_the_plugin_the_rule_the_place_and_both_values():
    with pytest.raises(AssertionError) as caught:
        check_distribution(variant(Decay, hazard=lambda self, x: np.where(x > 60, 2.0, 1 / 3))(3))
    assert str(caught.value).splitlines() == [
        "Faulty(scale=3) breaks 1 rule:",
        "- hazards: The hazard is f/S, the reversed hazard is f/F, and the cumulative hazard is −log S.",
        f"    At x = {3 * math.log(1e9):.9g}: hazard is 2, where 0.333333333 was expected.",
    ]


def test_a_crash_is_traced_to_the_plugin_and_printing_is_a_fault():
    crashing = variant(Decay, hazard=lambda self, x: x + None)(3)
    assert "TypeError in <lambda> (test_wrong_plugins.py:" in broken(check_distribution, crashing)["hazards"]
    assert "printed" in broken(check_distribution, variant(Decay, var=lambda self: print("hello") or 9.0)(3))["moments"]


class Median(outlast.Discretizer):
    def discretize(self, distribution):
        return DiscreteDistribution([distribution.median()], [1])


def refuse(*_):
    raise NotApplicableError("No.")


@pytest.mark.parametrize(
    ("rule", "discretize"),
    [
        ("answers", lambda self, life: [life.median()]),
        ("answers", lambda self, life: DiscreteDistribution([life.mean()], [1])),
        ("answers", refuse),
        ("support", lambda self, life: DiscreteDistribution([life.median() - 2], [1])),
        ("repeatable", lambda self, life: DiscreteDistribution([life.ppf(1 / (1 + next(CALLS)))], [1])),
    ],
)
def test_wrong_discretizer(rule, discretize):
    assert rule in broken(check_discretizer, variant(Median, discretize=discretize)())


def test_a_discretizer_is_held_to_the_moments_that_it_claims():
    check_discretizer(Median(), [Normal(mu=1, sigma=2)], keeps_moments=1)
    assert "the std" in broken(check_discretizer, Median(), distributions=[Normal(1, 2)], keeps_moments=2)["moments"]
    assert "On Exponential(rate=1) the mean" in broken(check_discretizer, Median(), keeps_moments=1)["moments"]


@attrs.frozen(eq=False, repr=False)
class Both(outlast.Structure):
    parts: tuple = attrs.field(converter=tuple)

    def combine(self, margins):
        return outlast.minimum(*margins)

    def gate(self, inputs):
        return Gate("and", inputs)


@pytest.mark.parametrize(
    ("rule", "members"),
    [
        ("margin", {"combine": lambda self, margins: 1.0}),
        ("margin", {"combine": lambda self, margins: min(margins)}),
        ("defined", {"combine": lambda self, margins: np.sqrt(margins[0])}),
        ("missing_time", {"margin": lambda self, at: outlast.minimum(*self.parts) - (at or 0)}),
        ("repeatable", {"combine": lambda self, margins: outlast.copies(A, 1)[0] + margins[0]}),
        ("logic", {"gate": lambda self, inputs: Gate("or", inputs)}),
        ("logic", {"gate": lambda self, inputs: Gate("connected", inputs, ends=((0, 1), (0, 1)), terminals=(0, 1))}),
        ("copying", {"combine": lambda self, margins: margins[0] - B}),
        ("notation", {"__repr__": lambda self: "Faulty([a])"}),
        ("pickling", {"combine": lambda self, margins: outlast.apply(lambda x: x, outlast.minimum(*margins))}),
    ],
)
def test_wrong_system(rule, members):
    assert rule in broken(check_system, variant(Both, **members)([A, B]))


@attrs.frozen(eq=False)
class Unit(outlast.Component):
    variable: Variable

    @property
    def name(self):
        return self.variable.name

    def margin(self, at):
        return self.variable - outlast.mission_time(at, self.variable.name)

    def log_probabilities(self, at):
        return -at, np.log(-np.expm1(-at))


@pytest.mark.parametrize(
    "members",
    [
        {"log_probabilities": lambda self, at: (-at, -at)},
        {"log_probabilities": lambda self, at: Unit.log_probabilities(self, 1.2 * at)},
        {"life": lambda self: Exponential(rate=2)},
    ],
)
def test_wrong_component(members):
    assert set(broken(check_system, variant(Unit, **members)(A))) == {"probabilities"}


@attrs.frozen
class Counting(outlast.Estimator):
    """Correct, until a test replaces `spoil`."""

    seed: int | None = outlast.random_seed()
    tolerance: float = outlast.relative_tolerance()

    def estimate(self, problem):
        result = MonteCarlo(samples=2000, seed=self.seed).estimate(problem)
        return self.spoil(attrs.evolve(result, method=repr(self)))

    def spoil(self, result):
        return result


def changing(**fields):
    return {"spoil": lambda self, result: attrs.evolve(result, **fields)}


def swapped(self, result):
    return Estimate(reliability=result.failure_probability, failure_probability=result.reliability, method=repr(self))


def narrowed(self, result):
    centre = result.failure_probability
    return attrs.evolve(result, interval=[centre + 0.4 * (end - centre) for end in result.interval])


def naive(fails):
    def estimate(self, problem):
        state = problem.limit_state
        share = fails(
            state.at_standard(np.random.default_rng(self.seed).standard_normal((state.dimension, 4000)))
        ).mean()
        return Estimate.of_event(share, (share - 0.03, share + 0.03), interval_kind="numerical", method=repr(self))

    return {"estimate": estimate}


@pytest.mark.parametrize(
    ("rule", "members"),
    [
        ("answers", {"spoil": lambda self, result: result.reliability}),
        ("answers", {"estimate": refuse}),
        ("complement", changing(reliability=0.5)),
        ("complement", {"spoil": lambda self, result: attrs.evolve(result, interval=result.reliability_interval)}),
        ("honest", {"spoil": swapped}),
        ("honest", {"spoil": lambda self, r: attrs.evolve(r, interval=[r.failure_probability] * 2)}),
        ("honest", naive(lambda margin: margin < 0)),
        ("coverage", {"spoil": narrowed}),
        ("convergence", changing(converged=True)),
        ("convergence", changing(warnings=())),
        ("undefined_margin", naive(lambda margin: margin <= 0)),
        ("method", changing(method="counting")),
        ("method", {"estimate": lambda self, problem: Estimate.of_event(1 / next(CALLS), None, method=repr(self))}),
        (
            "workers",
            {"estimate": lambda self, problem: next(problem.map(lambda _: Counting.estimate(self, problem), [0]))},
        ),
    ],
)
def test_wrong_estimator(rule, members):
    assert rule in broken(check_estimator, variant(Counting, **members)())


def test_an_estimator_is_held_to_the_problems_that_it_is_given():
    check_estimator(Counting(), [KnownProblem(Series(A, B), 1 - math.exp(-0.3), at=0.1)])
    assert (
        "On Series(a, b)"
        in broken(check_estimator, Counting(), problems=[KnownProblem(Series(A, B), 0.6, 0.1)])["honest"]
    )


@pytest.mark.parametrize(
    ("check", "plugin"),
    [
        (check_distribution, Decay(3)),
        (check_discretizer, Median()),
        (check_system, Both([A, B])),
        (check_system, Unit(A)),
        (check_estimator, Counting()),
    ],
)
def test_the_plugins_pass_before_they_are_spoilt(check, plugin):
    check(plugin)
    with pytest.raises(outlast.ParameterError, match="not an instance"):
        check(type(plugin))
