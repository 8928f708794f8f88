"""The commands on a model with fits or uncertain constants."""

import html
import math
import re
import shlex

import numpy as np
import pytest
from scipy import optimize, stats

import outlast
from outlast import plots
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.core.errors import NotApplicableError
from outlast.distributions import Normal
from outlast.estimators import MonteCarlo
from outlast.report.uncertainties import Spread
from outlast.systems import Series, StressStrength

LIVES = np.random.default_rng(1).exponential(1000, 20).round(1)
FITTED = """
[model]
system = "pump"
at = "mission"
[constants]
mission = 100
[variables]
pump = { fit = "lives.csv", family = "Exponential" }
"""
STATED = """
[model]
system = "Series(a, b)"
at = "mission"
[constants]
mission = 100
[uncertain]
rate = "Lognormal(mu=-7, sigma=0.5)"
[variables]
a = "Exponential(rate=rate)"
b = "Exponential(rate=1e-4)"
"""
STATED_RATES = stats.lognorm(0.5, scale=math.exp(-7)).ppf([0.025, 0.975])
DESIGN = ("design", "--vary", "mission", "--between", 1, 1000, "--reliability", 0.9)
COMMANDS = [("run",), DESIGN, ("inspect",), ("inspect", "--unavailability", 0.01), ("causes",), ("describe",)]


def fitted_rates(level=0.95):
    """The likelihood-ratio bounds on an exponential rate."""

    def excess(ratio):
        return 2 * len(LIVES) * (ratio - 1 - math.log(ratio)) - stats.chi2.ppf(level, 1)

    return np.array([optimize.brentq(excess, 0.1, 1), optimize.brentq(excess, 1, 10)]) / LIVES.mean()


def ends(found, name=None):
    return [found[end] if name is None else found[end][name] for end in ("lower", "upper")]


@pytest.fixture
def ask(cli, tmp_path):
    (tmp_path / "lives.csv").write_text("time\n" + "\n".join(map(str, LIVES)))

    def run(text, command, *options):
        (path := tmp_path / "model.toml").write_text(text)
        return cli(command, path, *options)

    return run


def test_run_bounds_the_failure_probability_at_the_level_and_time_given(ask):
    record = ask(FITTED, "run", "--at", 50, "--uncertainty", 0.8, "--json").json()
    assert ends(record["uncertainty"]) == pytest.approx(-np.expm1(-50 * fitted_rates(0.8)), rel=2e-3)
    assert record["interval_kind"] == "exact"


def test_design_and_inspect_take_the_safe_end(ask):
    found = ask(FITTED, *DESIGN, "--json").json()["uncertainty"]
    assert ends(found) == pytest.approx(-math.log(0.9) / fitted_rates()[::-1], rel=2e-3)
    assert found["safe"] == found["lower"]
    assert f"mission <= {math.floor(found['safe'])}, the safe end" in ask(FITTED, *DESIGN).out
    exposure = optimize.brentq(lambda x: 1 + math.expm1(-x) / x - 0.01, 1e-6, 1)
    found = ask(FITTED, "inspect", "--unavailability", 0.01, "--json").json()["uncertainty"]
    assert found["safe"] == pytest.approx(exposure / fitted_rates()[1], rel=2e-3)
    priced = ask(FITTED, "inspect", "--inspection-cost", 10, "--downtime-cost", 1)
    assert "The cheapest interval is" in priced.out
    assert "safe" not in priced.out


def test_a_safe_value_outside_the_range_is_found_and_flagged(ask):
    point = -math.log(0.9) * LIVES.mean()
    options = ("--vary", "mission", "--between", 0.95 * point, 1000, "--reliability", 0.9, "--json")
    found = ask(FITTED, "design", *options).json()["uncertainty"]
    assert found["safe"] == pytest.approx(-math.log(0.9) / fitted_rates()[1], rel=2e-3)
    assert "outside the range" in found["warnings"][-1]


def test_no_value_is_safe_where_another_part_alone_may_miss_the_target(ask):
    text = FITTED.replace('"pump"', '"Series(pump, b)"').replace("mission = 100", "mission = 100\nlife = 1")
    target = math.exp(-110 / LIVES.mean())
    options = ("--vary", "life", "--between", 100, 1e6, "--reliability", target)
    assert "No value is safe" in ask(text + 'b = "Exponential(mean=life)"', "design", *options).out


def test_describe_causes_and_inspect_bound_their_answers(ask):
    found = ask(FITTED, "describe", "--at", "10.0,500.0", "--json").json()["uncertainty"]
    assert ends(found, "mean") == pytest.approx(1 / fitted_rates()[::-1], rel=2e-3)
    assert found["lower"]["sf"] == pytest.approx(np.exp(-fitted_rates()[1] * np.array([10, 500])), rel=2e-3)
    found = ask(STATED, "causes", "--uncertainty-seed", 1, "--json").json()["uncertainty"]
    assert ends(found, "a") == pytest.approx(STATED_RATES / (STATED_RATES + 1e-4), rel=2e-3)
    exposure = 100 * fitted_rates()
    found = ask(FITTED, "inspect", "--json").json()["uncertainty"]
    assert ends(found) == pytest.approx(1 + np.expm1(-exposure) / exposure, rel=2e-3)


def test_without_causes_the_importance_is_bounded(ask):
    system = "Series(BasicEvent('a', p), BasicEvent('b', 0.01))"
    text = f'[model]\nsystem = "{system}"\n[uncertain]\np = "Beta(2, 50)"'
    found = ask(text, "causes", "--uncertainty-seed", 1, "--json").json()["uncertainty"]
    failed = 1 - 0.99 * (1 - stats.beta(2, 50).ppf([0.025, 0.975]))
    assert ends(found, "failure probability") == pytest.approx(failed, rel=0.01)
    assert ends(found, "a") == pytest.approx(1 - 0.01 / failed, rel=0.01)
    assert "The failure probability is 0.014 to 0.114 (percentiles" in ask(text, "causes", "--uncertainty-seed", 1).out


@pytest.mark.parametrize("command", COMMANDS)
def test_the_kind_of_bounds_is_named_and_nothing_is_exact(ask, command):
    for text, kind in (FITTED, "95% confidence bounds from the data"), (STATED, "percentiles 2.5 to 97.5"):
        out, skipped = ask(text, *command).out, ask(text, *command, "--uncertainty", "off").out
        assert kind in out.splitlines()[1]
        assert "to test next" in out or "does not depend on pump" in out
        assert "leaves out the doubt" in skipped
        assert "exact" not in (out + skipped).lower()


def test_compare_and_a_notebook_say_that_they_use_the_point_values(ask):
    out = ask(STATED, "compare", "--estimator", "Auto()").out
    assert "at the point values of rate" in out
    pump = outlast.Variable("pump", outlast.fit(LIVES, "Exponential"))
    view = outlast.estimate(pump, at=100)._repr_html_()
    assert "This holds for the parameters as estimated" in view
    assert "exact" not in (out + view).lower()
    assert "confidence bounds from the data" in outlast.uncertainty(pump, at=100)._repr_html_()
    assert "2 answers" in outlast.uncertainty(lambda each: each.sf([1, 9]), {"each": pump.fit})._repr_html_()


def test_a_model_without_sources_has_no_bounds(ask):
    assert "uncertainty" not in ask(STATED, "run", "--set", "rate=1e-3", "--json").json()
    assert "uncertainty" not in ask(STATED, "run", "--uncertainty", "off", "--json").json()


@pytest.mark.parametrize("level", ["95", "95%", "yes", "1", "nan"])
def test_a_wrong_level_is_refused_with_the_remedy(ask, level):
    outcome = ask(FITTED, "run", "--uncertainty", level)
    assert outcome.status == 2
    assert "--uncertainty 0.95" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_a_constant_that_leaves_its_range_is_refused_by_name(ask, command):
    outcome = ask(STATED.replace("Lognormal(mu=-7, sigma=0.5)", "Normal(mu=1e-3, sigma=5e-4)"), *command)
    assert outcome.status == 2
    assert "The uncertain constant 'rate'" in outcome.err


@pytest.mark.parametrize(
    ("error", "status", "reason"), [(KeyboardInterrupt(), 130, "Interrupted"), (NotApplicableError("Flat."), 0, "Flat")]
)
def test_the_point_answer_outlives_the_search(ask, monkeypatch, error, status, reason):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("outlast.analysis.uncertain.subjects.failure_uncertainty", fail)
    outcome = ask(FITTED, "run")
    assert outcome.status == status
    assert f"Reliability {math.exp(-100 / LIVES.mean()):.3f}"[:-1] in outcome.out
    assert reason in outcome.out
    assert '"lower": null' in ask(FITTED, "run", "--json").out


def test_a_pages_command_gives_the_same_bounds(ask, cli, tmp_path):
    first = ask(STATED, "run", "--json", "--report", tmp_path / "page.html").json()
    page = html.unescape((tmp_path / "page.html").read_text())
    assert "The reliability over time (percentiles" in page
    assert cli(*shlex.split(re.search(r"outlast (run [^<]*)", page)[1])).json()["uncertainty"] == first["uncertainty"]


def test_a_safe_design_works_with_a_sampler():
    sample = np.random.default_rng(2).normal(100, 10, 25)
    load = outlast.Variable("load", outlast.fit(sample, "Normal", fixed={"sigma": 10}))
    scatter = outlast.Variable("scatter", Normal(mu=0, sigma=5))
    found = outlast.safe_design(
        lambda size: StressStrength(strength=size + scatter, stress=load),
        between=(100, 140),
        reliability=0.95,
        estimator=MonteCarlo(samples=100_000, seed=1),
    )
    expected = sample.mean() + stats.norm.ppf(0.975) * 2 + stats.norm.ppf(0.95) * math.hypot(10, 5)
    assert found.safe == pytest.approx(expected, abs=0.3)
    assert "the safe end" in found._repr_html_()


@pytest.mark.parametrize("unit", [1e-3, 1 / 108, 1e3])
def test_a_safe_interval_does_not_depend_on_the_unit(unit):
    found = outlast.safe_interval(
        outlast.Variable("pump", outlast.fit(unit * LIVES, "Exponential")), unavailability=0.05
    )
    exposure = optimize.brentq(lambda x: 1 + math.expm1(-x) / x - 0.05, 1e-6, 1)
    assert found.converged
    assert found.safe == pytest.approx(unit * exposure / fitted_rates()[1], rel=1e-3)


def test_the_band_and_the_shares_are_drawn():
    from matplotlib.figure import Figure

    pump = outlast.Variable("pump", outlast.fit(LIVES, "Exponential"))
    times, heights = (
        plots.reliability_band(pump, until=900, ax=Figure().add_subplot()).collections[0].get_paths()[0].vertices.T
    )
    assert np.abs(heights - np.exp(-np.outer(fitted_rates(), times))).min(axis=0).max() < 5e-3
    found = outlast.uncertainty(Series(pump, outlast.Variable("seal", outlast.fit(9 * LIVES, "Exponential"))), at=100)
    ax = plots.uncertainty_shares(found, ax=Figure().add_subplot())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["pump", "seal"]


@pytest.mark.parametrize(
    ("numbers", "form", "text"),
    [
        ((0.343, 0.4936, 0.648), "complement", "0.35 to 0.66; best estimate 0.51"),
        ((298.4, 506.36, 721), "number", "290 to 730; best estimate 510"),
        ((1000.123, 1000.3, 1000.456), "number", "1000.12 to 1000.46; best estimate 1000.3"),
        ((1.23e-12, 4.56e-11, 1), "complement", "0 to 1 - 1.2e-12; best estimate 1 - 4.6e-11"),
        ((0, 12.34, math.inf), "number", "0 to inf; best estimate 12"),
    ],
)
def test_bounds_are_rounded_outward_to_the_digits_that_they_support(numbers, form, text):
    lower, value, upper = numbers
    assert str(Spread(Uncertainty(value=value, lower=lower, upper=upper, confidence=0.95, shares={}), form)) == text
