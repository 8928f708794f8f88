"""Orders between lives, against theorems and against the values at the times that they return."""

import numpy as np
import pytest
from scipy import integrate, stats

from outlast import parse, stochastic_orders
from outlast.distributions import Weibull
from outlast.report.ageing import order_blocks

ORDERS = ("usual", "hazard_rate", "reversed_hazard_rate", "mean_past_lifetime", "stronger")


def verdicts(first, second):
    result = stochastic_orders(first, second)
    return [getattr(result, name).holds for name in ORDERS]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (parse("Exponential(2)"), parse("Exponential(1)")),
        (parse("Gamma(2, 1e-6)"), parse("Gamma(3, 1e9)")),
        (parse("Normal(0, 1)"), parse("Normal(1e-3, 1)")),
        (parse("Uniform(0, 1)"), parse("Uniform(0.5, 2)")),
        (parse("Beta(0.5, 0.5)"), parse("Beta(1, 0.5)")),
        (parse("Uniform(0, 1)"), parse("DiscreteDistribution([1, 2], [0.5, 0.5])")),
        (stats.poisson(2), stats.poisson(3)),
    ],
)
def test_a_rising_likelihood_ratio_gives_every_order_one_way_only(first, second):
    assert all(verdicts(first, second))
    assert not any(verdicts(second, first))


def test_one_law_in_two_forms_is_ordered_both_ways():
    one, other = parse("Gamma(1, 4)"), parse("ProportionalHazards(Exponential(1), 0.25)")
    assert all(verdicts(one, other) + verdicts(other, one))


def test_a_later_start_is_not_a_lower_hazard():
    assert verdicts(Weibull(0.5, 1), parse("Shifted(Weibull(0.5, 1), 1)")) == [True, False, True, True, True]


def test_each_time_shows_what_it_claims():
    x, y = parse("Loglogistic(2, 0.5)"), Weibull(2, 3**-0.5)
    result = stochastic_orders(x, y)
    for name, function, sign in zip(
        ORDERS, ["sf", "hazard", "reversed_hazard", "mean_inactivity_time"], [1, -1, 1, -1], strict=False
    ):
        verdict = getattr(result, name)
        assert verdict.values == pytest.approx([getattr(life, function)(verdict.time) for life in (x, y)])
        assert np.sign(np.subtract(*verdict.values)) == sign
    time = result.stronger.time
    share = integrate.quad(lambda t: x.pdf(t) * y.cdf(t), 0, time)[0] / x.cdf(time) / y.cdf(time)
    assert result.stronger.values[0] == pytest.approx(share)
    assert share > 0.5
    _, table, caveat = order_blocks(result)
    assert [row[1] for row in table.rows] == ["no"] * 5
    assert "numerical check" in caveat.text
