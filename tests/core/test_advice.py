"""Advice on names: only a misspelling is corrected, and the field's other names are known."""

import math
import warnings

import attrs
import pytest
from scipy import stats

from outlast import (
    LifetimeDistribution,
    ModelError,
    OutlastError,
    OutlastWarning,
    ParameterError,
    Variable,
    ageing,
    cut_sets,
    fit,
    parse,
    positive,
    suggest,
)
from outlast.distributions import Exponential, Gamma, Lognormal, Normal, Uniform, Weibull
from outlast.systems import ProofTested, Repairable, Series, Standby, StressStrength

OTHER_MEANINGS = """
    median/mean Gaussian/Gauss time/title pand/and nand/and priority-and/and xor/or mttf/mttr mtbf/mttf min/max
    scale/shape rate/ratio rate/date std/step pump_mttf/pump_mttr S_min/S_max gumbelmax/GumbelMin Logistic/Loglogistic
    pump1/pump2 pump_a/pump_b pumpA/pumpB pump_a/pump Weibull3/Weibull asin/sin sinh/sin beta/eta lower/power r/R
    unavailability/availability median_life/mean_life inlet/outlet
"""
MISSPELLINGS = """
    weibul/Weibull Wiebul/Weibull log_normal/Lognormal Raleigh/Rayleigh adn/and shap/shape sgima/sigma
    mean_strenght/mean_strength montecarl/MonteCarlo repairrate/repair_rate pmup_2/pump_2
"""


@pytest.mark.parametrize("pair", OTHER_MEANINGS.split())
def test_another_word_is_not_offered(pair):
    word, choice = pair.split("/")
    assert suggest(word, [choice]) == f"Choose from: {choice}."


@pytest.mark.parametrize("pair", MISSPELLINGS.split())
def test_a_misspelling_is_corrected(pair):
    word, choice = pair.split("/")
    assert suggest(word, ["other", choice]) == f"Did you mean {choice!r}?"


def test_a_tie_is_not_settled():
    assert suggest("mttx", ["mttf", "mttr"]) == "Choose from: mttf or mttr."


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Weibull(beta=2, eta=900)", Weibull(2, 900)),
        ("Weibull(β=2, η=900)", Weibull(2, 900)),
        ("Weibull(2, eta=900)", Weibull(2, 900)),
        ("Exponential(lambda=0.5)", Exponential(0.5)),
        ("Exponential(λ=0.5)", Exponential(0.5)),
        ("Exponential(MTBF=2)", Exponential(0.5)),
        ("Normal(mean=400, cov=0.125)", Normal(400, 50)),
        ("Normal(mu=400, sd=30)", Normal(400, 30)),
        ("Normal(mean=400, variance=900)", Normal(400, 30)),
        ("Gamma(k=2, rate=4)", Gamma(2, 0.25)),
        ("Uniform(min=1, max=2)", Uniform(1, 2)),
    ],
)
def test_a_name_with_one_meaning_is_accepted(text, meant):
    assert parse(text) == meant


def test_forms_with_a_median():
    law = Lognormal(median=400, sd=300)
    reference = stats.lognorm(law.sigma, scale=math.exp(law.mu))
    assert (reference.median(), reference.std()) == pytest.approx((400, 300), rel=1e-12)
    assert stats.variation(Lognormal(median=4, cv=0.2).sample(50_000, 1)) == pytest.approx(0.2, rel=0.02)
    assert stats.weibull_min(3, scale=Weibull(shape=3, median=400).scale).median() == pytest.approx(400)
    assert stats.expon(scale=1 / Exponential(median=400).rate).median() == pytest.approx(400)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Weibull(alpha=900, beta=2), ["Weibull(scale=900, shape=2)", "Weibull(shape=900, scale=2)"]),
        (lambda: Gamma(shape=2, beta=3), ["Gamma(shape=2, scale=3)", "Gamma(shape=2, rate=3)"]),
        (lambda: Normal(mean=400, cov=10), ["cv=0.1", "std=4000"]),
        (lambda: Normal(mean=4, sd=1, std=2), ["Keep one"]),
        (lambda: Lognormal(mu=6, sd=0.1), ["needs mean="]),
        (lambda: Exponential(mttr=8), ["Choose from"]),
        (lambda: Repairable("pump", mtbf=1000, mttr=8), ["Repairable(..., mttf=1000, mttr=8)"]),
        (lambda: fit([1, 2, 4], Weibull, fixed={"eta": 2}), ["write 'scale'"]),
    ],
)
def test_a_name_in_doubt_is_refused(make, words):
    with pytest.raises(ParameterError) as caught:
        make()
    assert all(word in str(caught.value) for word in words), caught.value


@attrs.frozen
class Ramp(LifetimeDistribution):
    end: float = positive()

    def support(self):
        return 0.0, self.end

    def pdf(self, x):
        return 2 * x / self.end**2

    def cdf(self, x):
        return (x / self.end) ** 2

    @classmethod
    def parameter_synonyms(cls):
        return {"omega": "end", "b": ("end", "mean")}

    def misreading(self, given):
        return "it is very long." if self.end > 1e6 else None


def test_a_strangers_family_has_the_same_means():
    assert Ramp(ω=3) == Ramp(3)
    assert Ramp(mttf=2).end == pytest.approx(3)
    with pytest.raises(TypeError, match=r"Ramp\(end=3\).*Ramp\(mean=3\)"):
        Ramp(b=3)
    with pytest.warns(OutlastWarning, match="very long"):
        Ramp(1e7)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Lognormal(mu=400, sigma=30)", "Lognormal(mean=400, std=30)"),
        ("Lognormal(25, 3)", "Lognormal(mean=25, std=3)"),
        ("Lognormal(mean=400, sigma=30)", "Lognormal(mean=400, std=30)"),
        ("Lognormal(median=400, sigma=30)", "Lognormal(median=400, std=30)"),
        ("Lognormal(mu=1e-5, sigma=1)", "Lognormal(median=1e-05, sigma=1)"),
        ("Weibull(900, 2)", "Weibull(shape=2, scale=900)"),
        ("Exponential(8760)", "Exponential(mean=8760)"),
    ],
)
def test_likely_mistakes_warn_once_in_python_and_in_the_notation(text, meant):
    for read in (parse, eval):
        with pytest.warns(OutlastWarning) as caught:
            read(text)
        assert [meant in str(each.message) for each in caught] == [True]
        assert caught[0].filename in (__file__, "<string>")


def test_usual_parameters_and_searches_do_not_warn():
    with warnings.catch_warnings(action="error"):
        assert Lognormal(mu=26, sigma=0.05).median() > 1e11
        assert Lognormal(median=1e15, error_factor=3).mu > 28
        assert Exponential(mean=1e-4).rate == 1e4
        assert fit([1e14, 2e14, 5e14], Lognormal).distribution.mu > 28


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Normal(mean=400 MPa, std=30)", "write 400 without MPa"),
        ("20°C", "write 20 without °C"),
        ("Normal(mean=1, cv=10%)", "write 10% as 0.1"),
        ("10% + 1", "10% as 0.1"),
        ("Normal(mean=400, std=10%)", "give the mean and cv=0.1"),
        ("400 - 10%", "multiply it by (1 - 0.1)"),
        ("400 ± 10%", "Give a distribution"),
        *((text, "power of ten with e") for text in ("1.2x10^-3", "1.0D-3", "1.2 E-3", "5k", "2 million")),
        ("2 years", "Convert it"),
        ("5 kN", "Convert it"),
        ("$100", "leave out $"),
        ("1e-6/h", "with no unit"),
        ("1e−3", "Type - for it"),
        ("−3", "Type - for it"),
        ("pi·pi", "Type * for it"),
        ("3²", "as **2"),
        ("8 760", "as 8760"),
        ("BasicEvent(“a”, 0.1)", 'Type " for it'),
        ("Weibull(shape=2 scale=900)", "commas"),
        ("Series(0.99, 0.9)", "BasicEvent('name', 0.01)"),
        ("data/pumps.csv", "name of a file"),
    ],
)
def test_the_cause_is_named(text, cause):
    with pytest.raises(ModelError) as caught:
        parse(text)
    assert cause in str(caught.value)


A, B = (Variable(name, Exponential(rate=1)) for name in "ab")


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda: Standby(A, B, switch=95), r"Write 95% as 0\.95\.$"),
        (lambda: Standby(A, B, switch=1.1), r"at most 1\.$"),
        (lambda: ageing(Series(A, B)), r"lifetime\(system\)"),
        (lambda: ProofTested("valve", 1e-6, interval=100), r"Exponential\(rate=1e-06\)"),
        (lambda: Series(fit([1, 2, 3], "Weibull"), A), r"Variable\(name, a_fit\)"),
        (lambda: cut_sets(Series(StressStrength(strength=A, stress=B))), "For any other analysis.*BasicEvent"),
    ],
)
def test_a_first_attempt_is_shown_what_to_write(mistake, remedy):
    with pytest.raises(OutlastError, match=remedy):
        mistake()
