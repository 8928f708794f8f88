"""Stresses, modes, groups, forecasts and right truncation, on simulated tables, against SciPy."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from outlast import LifeData, NoEstimateError, OutlastError, Variable, fit, nonparametric, uncertainty
from outlast.distributions import Weibull

INF = math.inf
CRITICAL = stats.chi2.ppf(0.95, 1)
STANDARD = {"Weibull": stats.gumbel_l, "Lognormal": stats.norm, "Loglogistic": stats.logistic}
HEAT = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 40}}
BOTH = {"stress": {"celsius": "arrhenius", "volts": "power"}, "use": {"celsius": 40, "volts": 5}}


def terms_of(columns):
    heat = (1 / (columns["celsius"] + 273.15) - 1 / 313.15) / 8.617333262e-5
    return np.array([heat, np.log(columns["volts"] / 5)])


def oven(size=120, *, mixed=False, shapes=(2, 2, 2), seed=1):
    """A test that stops at 3000. If `mixed`, it has every kind of censoring and of truncation."""
    rng = np.random.default_rng(seed)
    level = rng.integers(3, size=size)
    columns = {"celsius": 80.0 + 20 * level, "volts": rng.choice([10.0, 20.0], size)}
    lives = 2e5 * rng.weibull(np.array(shapes)[level]) * np.exp([0.6, -1.2] @ terms_of(columns))
    lower, upper = np.minimum(lives, 3000), np.where(lives > 3000, INF, lives)
    if not mixed:
        return LifeData(lower, upper, columns=columns)
    inspected = (rng.random(size) < 0.4) & (lives < 3000)
    lower[inspected], upper[inspected] = lives[inspected] // 500 * 500, lives[inspected] // 500 * 500 + 500
    entry = np.where((rng.random(size) < 0.3) & (lower > 200), 200, 0)
    limit = np.where((rng.random(size) < 0.3) & (upper <= 2500), 2500, INF)
    return LifeData(lower, upper, rng.integers(1, 4, size), entry, right_truncation=limit, columns=columns)


def log_likelihood(data, law, location, sigma):
    with np.errstate(all="ignore"):
        low, high, entry, limit = (
            (np.log(times) - location) / sigma for times in (data.lower, data.upper, data.entry, data.right_truncation)
        )
        seen = np.where(data.exact, law.pdf(low) / (sigma * data.lower), law.sf(low) - law.sf(high))
        return np.nan_to_num(data.count @ np.log(seen / (law.sf(entry) - law.sf(limit))), nan=-1e9, neginf=-1e9)


def maximum(function, start):
    with np.errstate(all="ignore"):
        found = optimize.minimize(lambda x: -function(x), start, method="BFGS", jac="3-point")
    return found.x, -found.fun


@pytest.mark.parametrize("family", STANDARD)
def test_two_stresses_with_all_censoring_and_truncation(family):
    data, law = oven(mixed=True), STANDARD[family]
    terms, found = terms_of(data.columns), fit(data, family, **BOTH)
    best, top = maximum(lambda x: log_likelihood(data, law, x[0] + x[1:3] @ terms, np.exp(x[3])), [12, 0.6, -1, 0])
    assert found.log_likelihood == pytest.approx(top, abs=1e-6)
    assert found.peak.likelihood(found.peak.point) == pytest.approx(top, abs=1e-6)
    assert list(found.coefficients.values()) == pytest.approx(best[1:3], rel=1e-4)
    assert found.aic == pytest.approx(8 - 2 * top)
    life = found.b_life(10)
    assert life.value == pytest.approx(np.exp(best[0] + np.exp(best[3]) * law.ppf(0.1)), rel=1e-3)

    def profile(x):
        location = np.log(life.lower) - np.exp(x[2]) * law.ppf(0.1) + x[:2] @ terms
        return log_likelihood(data, law, location, np.exp(x[2]))

    assert 2 * (top - maximum(profile, best[1:])[1]) == pytest.approx(CRITICAL, abs=2e-3)


def test_a_complete_lognormal_test_is_least_squares():
    rng = np.random.default_rng(2)
    load = np.repeat([1.0, 2, 3, 4], 10)
    logs = 9 - 0.7 * load + 0.3 * rng.standard_normal(40)
    data = LifeData(np.exp(logs), columns={"load": load})
    found, line = fit(data, "Lognormal", stress={"load": "exponential"}, use={"load": 0}), stats.linregress(load, logs)
    assert (found.parameters["mu"], found.coefficients["load"]) == pytest.approx((line.intercept, line.slope))
    assert found.standard_errors["load"] == pytest.approx(line.stderr * math.sqrt(38 / 40))
    assert found.extrapolation["load"] == pytest.approx(1 / 3)
    slope, factor = found.parameter_bounds()["load"], found.acceleration_factors()[1]
    assert (factor.value, factor.lower) == pytest.approx(np.exp([-2 * line.slope, -2 * slope.upper]))
    variances, residuals = logs.reshape(4, 10).var(axis=1), logs - line.intercept - line.slope * load
    assert found.shape_test.statistic == pytest.approx(10 * np.log(variances.mean() / variances).sum())
    assert found.law_test.statistic == pytest.approx(40 * np.log(residuals.var() / variances.mean()))
    assert (found.shape_test.degrees_of_freedom, found.law_test.degrees_of_freedom) == (3, 2)


@pytest.mark.parametrize(("family", "fixed"), [("Exponential", {}), ("Weibull", {"shape": 1})])
def test_a_held_shape(family, fixed):
    data = oven()
    heat = terms_of(data.columns)[0]
    _, top = maximum(lambda x: log_likelihood(data, stats.gumbel_l, x[0] + x[1] * heat, 1), [11, 0.6])
    found = fit(data, family, fixed=fixed, **HEAT)
    assert found.log_likelihood == pytest.approx(top)
    assert found.shape_test is None
    assert found.law_test.degrees_of_freedom == 1


def test_levels_of_different_shapes_draw_a_warning():
    assert not fit(oven(), "Weibull", **BOTH).test_warnings
    assert "do not share a shape" in str(fit(oven(shapes=(0.8, 2, 6)), "Weibull", **BOTH).test_warnings)


@pytest.mark.parametrize(
    ("heading", "convert", "use"),
    [
        ("Temp (K)", lambda c: c + 273.15, 313.15),
        ("TempF", lambda c: 1.8 * c + 32, "40 °C"),
        ("T", lambda c: c, "40C"),
        ("oven_degC", lambda c: c, "313.15K"),
    ],
)
def test_any_unit_of_temperature(heading, convert, use):
    data = oven()
    other = data.replace(columns={heading: convert(data.columns["celsius"])})
    found = fit(other, "Weibull", stress={heading: "arrhenius"}, use={heading: use})
    assert found.parameters == pytest.approx(fit(data, "Weibull", **HEAT).parameters)


@pytest.mark.parametrize("heading", ["Load (kN)", "uF", "Line F temperature", "1000/K"])
def test_a_stray_letter_is_no_unit_of_temperature(heading):
    data = oven()
    data = data.replace(columns={heading: data.columns["celsius"]})
    assert fit(data, "Weibull", stress={heading: "power"}, use={heading: 5}).in_use.endswith("= 5")
    with pytest.raises(OutlastError, match="°C, K or °F"):
        fit(data, "Weibull", stress={heading: "arrhenius"}, use={heading: 5})


def test_many_rows_keep_their_stresses_when_condensed():
    found = fit(oven(20_000), "Weibull", **BOTH)
    exact, wald = (found.b_life(10, method=method) for method in ("likelihood", "wald"))
    assert (exact.lower, exact.upper) == pytest.approx((wald.lower, wald.upper), rel=2e-3)


def test_an_accelerated_fit_is_a_source():
    found = fit(oven(), "Weibull", **BOTH)
    own, bounds = found.failure_probability(2e4), uncertainty(lambda life: life.cdf(2e4), {"life": found})
    assert (bounds.lower, bounds.upper) == pytest.approx((own.lower, own.upper), rel=1e-2)


def _table(failed=(1, 1, 1, 1, 1, 1), **columns):
    times = np.array([900.0, 700, 500, 420, 200, 90])
    return LifeData(times, np.where(failed, times, INF), columns=columns)


LEVELS = [80, 80, 100, 100, 120, 120]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (_table(celsius=[80] * 6), HEAT, "one level cannot show.*Add units"),
        (_table((0, 0, 0, 0, 1, 1), celsius=LEVELS), HEAT, "failed at only one level.*Run on"),
        (_table(celsius=LEVELS, volts=[1, 1, 20, 20, 39, 39]), BOTH, "move together in this test"),
        (_table((1, 1, 0, 0, 1, 1), celsius=LEVELS, volts=[9, 9, 30, 5, 20, 20]), BOTH, "together where units failed"),
        (_table(T=LEVELS), {"stress": {"T": "arrhenius"}, "use": {"T": 40}}, "°C, K or °F.*40C"),
        (_table(celsius=[-300, *LEVELS[1:]]), HEAT, "Row 1.*absolute zero"),
        (_table(celsius=LEVELS), HEAT | {"use": {"celsius": -280}}, "In use.*absolute zero"),
        (_table(celsius=LEVELS, volts=[0, 1, 2, 1, 2, 1]), BOTH, "above 0"),
        (_table(celsius=[np.nan, *LEVELS[1:]]), HEAT, "Row 1.*Fill it in"),
        (_table(celsius=list("aabbcc")), HEAT, "holds text"),
        (_table(celsius=LEVELS), HEAT | {"use": None}, "conditions of use"),
        (_table(celsius=LEVELS), HEAT | {"stress": None}, "no law"),
        (_table(celsius=LEVELS), HEAT | {"stress": {"celsius": "arhenius"}}, "arrhenius"),
        (_table(v=LEVELS), {"stress": {"v": "power"}, "use": {"v": "2kV"}}, "unit of the column"),
        (_table((0, 1, 0, 0, 0, 1), celsius=[120, 80, 80, 80, 80, 120]).subset(np.arange(6) > 0), HEAT, "no spread"),
        (_table(mode=list("aaaaab")), {"modes": "mode"}, "'b' has 1 failure.*Merge"),
        (_table(mode=["a", "a", "", "b", "b", "b"]), {"modes": "mode"}, "Row 3.*no failure mode"),
        (_table(lot=[1] * 6), {"by": "lot"}, "one group"),
        (_table(), {"forecast": 10}, "No unit is still running"),
        (_table((0, 1, 1, 1, 1, 1)), {"forecast": -1}, "span of the forecast"),
    ],
)
def test_bad_input_gets_its_cause_and_remedy(data, options, message):
    with pytest.raises(OutlastError, match=message):
        fit(data, "Weibull", **options)


def two_modes(size=80):
    rng = np.random.default_rng(3)
    lives = np.array([3000 * rng.weibull(0.8, size), 900 * rng.weibull(4, size), rng.uniform(300, 1500, size)])
    times, first = lives.min(axis=0), lives.argmin(axis=0)
    return LifeData(times, np.where(first == 2, INF, times), columns={"mode": np.array(["seal", "wear", ""])[first]})


def test_competing_modes():
    data = two_modes()
    found, laws = fit(data, "Weibull", modes="mode"), {}
    for name in ("seal", "wear"):
        sample = stats.CensoredData.right_censored(data.lower, data.columns["mode"] != name)
        laws[name] = stats.weibull_min(*stats.weibull_min.fit(sample, 2, floc=0, scale=1000))
        assert found.modes[name].distribution.sf(500) == pytest.approx(laws[name].sf(500), rel=1e-4)
    seal, wear = laws.values()
    by_wear = integrate.quad(lambda t: wear.pdf(t) * seal.sf(t), 0, 700)[0] / (1 - seal.sf(700) * wear.sf(700))
    assert found.causes(700).given_failed_by["wear"] == pytest.approx(by_wear, rel=1e-3)
    (_, early), (age, late) = found.likeliest_causes
    assert (early, late) == ("seal", "wear")
    assert seal.pdf(age) / seal.sf(age) == pytest.approx(wear.pdf(age) / wear.sf(age), rel=1e-3)

    def room(x):
        total = 0
        for name, (location, log_sigma) in zip(laws, x.reshape(2, 2), strict=True):
            own = LifeData(data.lower, np.where(data.columns["mode"] == name, data.lower, INF))
            total += log_likelihood(own, stats.gumbel_l, location, np.exp(log_sigma))
        return CRITICAL - 2 * (found.log_likelihood - total)

    def reliability(x):
        return np.exp(-np.exp((np.log(500) - x[::2]) / np.exp(x[1::2])).sum())

    least = optimize.minimize(reliability, [8, 0.2, 6.8, -1.4], constraints={"type": "ineq", "fun": room}, tol=1e-9).fun
    assert found.reliability(500).lower == pytest.approx(least, rel=1e-3)
    assert found.b_life(100 * (1 - least)).lower == pytest.approx(500, rel=2e-3)
    as_variable = uncertainty(lambda unit: unit.sf(500), {"unit": found})
    assert as_variable.lower == pytest.approx(least, rel=1e-3)
    assert Variable("unit", found).distribution.sf(500) == pytest.approx(found.reliability(500).value)


def test_a_forecast_for_modes_counts_only_the_units_that_run():
    data = two_modes()
    found, ages = fit(data, "Weibull", modes="mode", forecast=100), data.lower[data.running]
    survive = np.prod(
        [each.distribution.sf(ages + 100) / each.distribution.sf(ages) for each in found.modes.values()], 0
    )
    assert found.forecast.expected.value == pytest.approx((1 - survive).sum())
    with pytest.raises(OutlastError, match="series"):
        found.modes["wear"].forecast_over(100)


def test_a_forecast_keeps_each_unit_at_its_stress():
    data = oven()
    found = fit(data, "Weibull", forecast=500, **BOTH)
    scales = found.parameters["scale"] * np.exp([*found.coefficients.values()] @ terms_of(data.columns))
    law = stats.weibull_min(found.parameters["shape"], scale=scales[data.running])
    assert found.forecast.expected.value == pytest.approx((1 - law.sf(3500) / law.sf(3000)).sum())


def test_a_prediction_carries_the_error_of_the_fit():
    data = LifeData([*np.linspace(50, 950, 12), 1000], [*np.linspace(50, 950, 12), INF], [1] * 12 + [3000])
    found = fit(data, "Exponential", forecast=4000)
    known = fit(data, "Exponential", fixed=found.parameters, forecast=4000).forecast
    assert known.prediction == stats.binom.interval(0.95, 3000, found.distribution.cdf(4000))
    # For a constant hazard, the rate's own doubt is nearly a gamma law.
    rng = np.random.default_rng(4)
    counts = rng.binomial(3000, -np.expm1(-4000 * rng.gamma(12.33, 1 / (data.count @ data.lower), 200_000)))
    assert found.forecast.prediction == pytest.approx(np.quantile(counts, [0.025, 0.975]), abs=1.01)


def test_groups_against_the_closed_form_for_constant_hazards():
    data = _table((0, 1, 1, 1, 1, 1), lot=["A", "A", "a ", "B", "B", "B"]).replace(count=[2, 1, 1, 1, 1, 1])
    found = fit(data, "Exponential", by="lot")
    assert [each.distribution.rate for each in found.groups.values()] == pytest.approx([2 / 3000, 3 / 710])
    statistic = 2 * (2 * math.log(2 / 3000) + 3 * math.log(3 / 710) - 5 * math.log(5 / 3710))
    assert found.difference.p_value == pytest.approx(stats.chi2.sf(statistic, 1))


def test_a_group_without_failures_is_named():
    found = fit(_table((0, 0, 1, 1, 1, 1), lot=LEVELS), "Weibull", by="lot")
    assert (list(found.groups), list(found.refused)) == (["100", "120"], ["80"])


def returns(size=600):
    rng = np.random.default_rng(5)
    lives, limits = 500 * rng.weibull(2, size), rng.uniform(0, 1000, size)
    return LifeData(lives[lives < limits], right_truncation=limits[lives < limits])


@pytest.mark.parametrize("family", ["Weibull", "Gamma"])
def test_right_truncation(family):
    data, law = returns(), {"Weibull": stats.weibull_min, "Gamma": stats.gamma}[family]

    def exact(x):
        shape, scale = np.exp(x)
        return (
            law.logpdf(data.lower, shape, scale=scale) - law.logcdf(data.right_truncation, shape, scale=scale)
        ).sum()

    found = fit(data, family)
    assert found.log_likelihood == pytest.approx(maximum(exact, [0.8, 6])[1])
    assert found.goodness_of_fit.distance < 0.1
    assert found.goodness_of_fit.p_value > 0.01


def test_right_truncation_gives_the_lynden_bell_estimate():
    data = returns(150)
    times = np.sort(data.lower)
    at_risk = ((data.lower <= times[:, None]) & (times[:, None] <= data.right_truncation)).sum(axis=1)
    below = np.append(np.cumprod(1 - 1 / at_risk[:0:-1])[::-1], 1)
    assert nonparametric(data).failure_probability == pytest.approx(below, abs=1e-5)


def test_right_truncation_may_hide_the_scale():
    data = LifeData([60, 75, 85, 90, 95, 97, 99, 99.5], right_truncation=100)
    with pytest.raises(NoEstimateError):
        fit(data, Weibull)
