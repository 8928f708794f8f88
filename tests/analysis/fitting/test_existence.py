"""Data that have no estimate, and what is offered in its place."""

import numpy as np
import pytest
from numpy import inf

from outlast import LifeData, NoEstimateError, NotApplicableError, ParameterError, fit, zero_failure_bound
from outlast.distributions import BurrXII, Gamma, Lognormal, Shifted, Weibull


@pytest.mark.parametrize("family", ["Weibull", "Normal"])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LifeData([100, 200], inf), "No unit failed.*zero_failure_bound"),
        (LifeData([5, 9], [5, inf], [0, 3]), "No unit failed"),
        (LifeData([500, 700], [inf, 700]), "only failure is the longest time, 700.*fixed="),
        (LifeData([5, 5, 5]), "all lie at the longest time"),
        (LifeData([0, 0], [1, 2]), "already failed"),
        (LifeData([2, 7], [4, 9], entry=[2, 7]), "already failed"),
        (LifeData([1, 2, 2.5], [3, 5, 6]), "same life between 2.5 and 3"),
        (LifeData([0, 5], [5, inf], [3, 7]), "same life of 5"),
        (LifeData([0, 5, 0, 10], [5, inf, 10, inf], [6, 4, 3, 7]), "no older"),
        (LifeData([10.1, 10.2, 10.5, 11, 30, 400, 9000], entry=10), "keeps rising"),
    ],
)
def test_data_without_an_estimate_are_refused_with_the_reason(data, family, message):
    with pytest.raises(NoEstimateError, match=message):
        fit(data, family)


def test_a_limit_of_the_family_is_not_passed_off_as_a_member():
    # Its limit is the Weibull, whose tail is already too heavy for evenly spaced values.
    with pytest.raises(NoEstimateError, match="k tends to infinity"):
        fit(np.arange(1.0, 21), BurrXII)


@pytest.mark.parametrize("family", [Weibull, Gamma])
@pytest.mark.parametrize("time", [0, -1])
def test_a_failure_outside_the_support_is_named(family, time):
    with pytest.raises(NotApplicableError, match=r"Row 2 .* only values above 0"):
        fit([3, time, 5], family)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        (Weibull(2, 3), {}, "must be a class"),
        (Weibull, {"fixed": {"shap": 2}}, "Did you mean 'shape'"),
        (Weibull, {"fixed": {"shape": -2}}, "above 0"),
        (Weibull, {"fixed": 2}, "must map"),
        (Weibull, {"discretizer": "Gauss"}, "such as Concentration"),
        (Shifted, {}, "declares no range"),
    ],
)
def test_bad_arguments(family, options, message):
    with pytest.raises((ParameterError, NotApplicableError), match=message):
        fit([1, 2, 3], family, **options)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_bound_without_failures_is_weibayes(unit):
    data = LifeData([4 * unit, 10 * unit], inf, [5, 2])
    bound = zero_failure_bound(data, Weibull, fixed={"shape": 2}, confidence=0.9)
    assert bound.distribution.scale / unit == pytest.approx(np.sqrt(280 / np.log(10)))


def test_the_bound_at_the_test_time_is_the_success_run_theorem():
    bound = zero_failure_bound(LifeData([1000], inf, 30), Lognormal, fixed={"sigma": 0.5})
    assert bound.distribution.sf(1000) == pytest.approx(0.05 ** (1 / 30))


@pytest.mark.parametrize(
    ("upper", "fixed", "message"),
    [(inf, {}, "just one parameter"), (inf, {"scale": 20}, "no lower bound"), (10, {"shape": 2}, "hold 3 failures")],
)
def test_the_bound_needs_survivors_and_a_free_scale(upper, fixed, message):
    with pytest.raises(NotApplicableError, match=message):
        zero_failure_bound(LifeData([10], upper, 3), Weibull, fixed=fixed)
