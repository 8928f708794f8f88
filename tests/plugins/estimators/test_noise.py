"""FORM and Taylor see through a black box's rounding and noise, or refuse it."""

import math
import random

import pytest

from outlast import NotApplicableError, Variable, apply, estimate
from outlast.distributions import Normal
from outlast.estimators import FORM, Taylor
from outlast.systems import StressStrength

SPOILERS = {
    "whole": lambda a, b, r, q: q * round((r - a * b) / q),
    "load": lambda a, b, r, q: r - q * round(a * b / q),
    "strength": lambda a, b, r, q: q * round(r / q) - a * b,
    "half of the load": lambda a, b, r, q: r - a * b / 2 - q * round(a * b / 2 / q),
    "noise": lambda a, b, r, q: r - a * b + q * random.Random(repr((a, b, r))).uniform(-0.5, 0.5),
}


def solve(function, method, shift=0.0):
    laws = {"a": Normal(3 + shift / 7, 0.3), "b": Normal(2, 0.25), "r": Normal(10 + shift, 0.7)}
    margin = apply(function, *(Variable(name, law) for name, law in laws.items()), vectorized=False)
    return estimate(StressStrength(strength=margin, stress=0), method)


@pytest.mark.parametrize("method", [FORM(), Taylor()], ids=["FORM", "Taylor"])
@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize("resolution", [1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1])
def test_the_answer_is_that_of_the_smooth_margin_or_is_refused(method, spoiler, resolution):
    for shift in (0, 0.137, 0.291, 0.423):
        smooth = solve(lambda a, b, r: r - a * b, method, shift)
        try:
            result = solve(lambda *point: SPOILERS[spoiler](*point, resolution), method, shift)
        except NotApplicableError:
            assert resolution > (1e-2 if isinstance(method, FORM) else 1e-3)
        else:
            assert result.failure_probability == pytest.approx(smooth.failure_probability, rel=0.2)


@pytest.mark.parametrize("method", [FORM(), Taylor()], ids=["FORM", "Taylor"])
@pytest.mark.parametrize(
    "function", [lambda a, b, r: r - math.exp(4 * (a - 3.5)), lambda a, b, r: min(r - 2.5 * a, 20 * (3.2 - b))]
)
def test_curves_and_idle_branches_are_not_taken_for_noise(method, function):
    assert not any("noisy" in note for note in solve(function, method).notes)
