"""Bounds on answers, against stored profiles, closed forms, and likelihood regions that SciPy fills in on a grid."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import outlast
from outlast import LifeData, Variable, fit, uncertainty
from outlast.discretizers import Concentration
from outlast.estimators import MonteCarlo
from outlast.systems import Repairable, Series, Standby, StressStrength

CHI2 = stats.chi2.ppf(0.95, 1)
CASES = json.loads((Path(__file__).parents[1] / "reference" / "uncertainty.json").read_text())
LIVES = 1000 * np.random.default_rng(1).weibull(2, 20)
PUMP = fit(LIVES, "Weibull")
A, B = (fit(np.linspace(0.1, 1.9, count) * mean, "Exponential") for count, mean in ((20, 100), (16, 104)))


def ends(found):
    assert found.converged, found.warnings
    return found.lower, found.upper


def mean_lives(count, mean):
    """Mean lives of an exponential, and their deviances."""
    ratios = np.geomspace(0.5, 2, 1501)
    return mean * ratios, 2 * count * (np.log(ratios) + 1 / ratios - 1)


def load(tmp_path, text):
    (path := tmp_path / "model.toml").write_text(text)
    return outlast.load(path)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference(case, tmp_path):
    lines = ["[model]", f'system = "{case["system"]}"', "[uncertain]"]
    lines += [f'{name} = "{text}"' for name, text in case.get("uncertain", {}).items()]
    lines += ["[variables]", *(f'{name} = "{text}"' for name, text in case.get("variables", {}).items())]
    for name, origin in ({name: name for name in case.get("fitted", {})} | case.get("twins", {})).items():
        data = case["fitted"][origin]
        rows = [f"{t},failed" for t in data["failures"]] + [f"{t},running" for t in data["running"]]
        (tmp_path / f"{origin}.csv").write_text("\n".join(["time,status", *rows]))
        lines.append(f'{name} = {{ family = "{data["family"]}", fit = "{origin}.csv" }}')
    model, words = load(tmp_path, "\n".join(lines)), case["command"].split()
    if words[0] == "inspect":
        found = uncertainty(
            lambda m: outlast.inspection_interval(outlast.lifetime(m.system), unavailability=1e-4), model
        )
    else:
        found = uncertainty(model, seed=1, at=float(words[2]) if words[1:] else None)
    assert found.converged, found.warnings
    for field in {"value", "lower", "upper", "mean", "median"} & set(case):
        assert getattr(found, field) == pytest.approx(case[field], rel=case["tolerance"])


@pytest.mark.parametrize("failures", [2, 3, 5])
@pytest.mark.parametrize("family", ["Weibull", "Lognormal"])
def test_heavy_censoring_gives_the_fits_own_profile(family, failures):
    times = [130, 420, 260, 480, 350][:failures]
    few = fit(LifeData(lower=[*times, 500], upper=[*times, math.inf], count=[1] * failures + [100]), family)
    found = uncertainty(lambda x: [x.cdf(50), x.cdf(1000), x.ppf(0.5)], {"x": few})
    risk, life = few.failure_probability([50, 1000], method="likelihood"), few.b_life(50, method="likelihood")
    assert ends(found)[0] == pytest.approx([*risk.lower, life.lower], rel=0.02)
    assert found.upper == pytest.approx([*risk.upper, life.upper], rel=0.02)
    assert f"{failures} failures" in found.warnings[-1]


def test_a_plugins_family_a_fixed_parameter_and_a_discrete_fit(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "plugins" / "outlast-example" / "src")
    from outlast_example.exponential_power import ExponentialPower

    for each in (
        fit(LIVES, ExponentialPower),
        fit(LIVES, "Weibull", fixed={"shape": 2}),
        fit([0, 2, 3, 3, 5, 6, 8, 11], "Weibull", discretizer=Concentration(points=None, step=1)),
    ):
        own = each.reliability(time := round(each.distribution.median()), method="likelihood")
        assert ends(uncertainty(lambda x, time=time: x.sf(time), {"x": each})) == pytest.approx(
            (own.lower, own.upper), rel=1e-3
        )


@pytest.mark.parametrize("family", ["Uniform", "Pareto"])
def test_an_irregular_fit_is_not_trusted(family):
    found = uncertainty(lambda x: x.cdf(500), {"x": fit(LIVES, family)})
    assert not found.converged
    assert "too narrow" in found.warnings[0]


@pytest.mark.parametrize(
    "shape",
    [
        lambda a, b: a - b,
        lambda a, b: -a * b,
        lambda a, b: (a - 110) ** 2,
        lambda a, b: (a - 100) ** 2 + 5 * b,
        lambda a, b: np.sin(a / 15) + 0 * b,
        np.maximum,
        np.minimum,
        lambda a, b: np.maximum(a + b - 285, 0),
        lambda a, b: a + 50 * (b > 150),
        lambda a, b: a / 100 + (b / 165) ** 30,
        lambda a, b: np.floor(a / 10) + np.floor(b / 10),
    ],
)
def test_awkward_answers_against_a_grid(shape):
    (a, first), (b, second) = mean_lives(20, 100), mean_lives(16, 104)
    values = (shape(a[:, None], b) + 0 * b)[first[:, None] + second <= CHI2]
    found = uncertainty(lambda a, b: shape(a.mean(), b.mean()), {"a": A, "b": B})
    assert ends(found) == pytest.approx((values.min(), values.max()), abs=0.01 * np.ptp(values))


def test_an_interior_extreme_of_one_parameter():
    found = uncertainty(lambda a: a.pdf(120), {"a": A})
    assert ends(found)[1] == pytest.approx(1 / (120 * math.e), rel=1e-4)


def test_an_answer_near_one_keeps_its_digits():
    found, own = uncertainty(lambda x: x.sf(1), {"x": PUMP}), PUMP.failure_probability(1, method="likelihood")
    assert 1 - np.array(ends(found)) == pytest.approx((own.upper, own.lower), rel=0.02)


def test_an_infinite_answer_has_a_finite_lower_bound():
    least = 100 * optimize.brentq(lambda r: 40 * (math.log(r) + 1 / r - 1) - CHI2, 0.1, 1)
    found = uncertainty(lambda a: a.mean() if a.mean() < 90 else math.inf, {"a": A})
    assert (found.lower, found.upper) == pytest.approx((least, math.inf), rel=1e-3)


def test_errors_in_the_function_surface():
    def raising(error):
        def answer(a):
            if a.mean() > 130:
                raise error
            return a.mean()

        return uncertainty(answer, {"a": A})

    with pytest.raises(KeyError):
        raising(KeyError("slip"))
    slip, refused = raising(ValueError("slip")), raising(outlast.ModelError("Too long."))
    assert (slip.converged, refused.converged) == (False, False)
    assert "raised ValueError('slip')" in slip.warnings[0]
    assert any("refused: Too long." in each for each in refused.warnings)


def test_samplers_in_the_function():
    def sampled(seed):
        return uncertainty(lambda x: np.mean(np.random.default_rng(seed).random(40_000) < x.cdf(600)), {"x": PUMP})

    own = PUMP.failure_probability(600, method="likelihood")
    assert ends(sampled(1)) == pytest.approx((own.lower, own.upper), rel=0.04)
    assert any("Seed its sampler" in each for each in sampled(np.random.default_rng(1)).warnings)


@pytest.mark.parametrize("count", [1, 10, 40])
def test_a_sum_of_constants_is_a_gamma(count):
    sources = {f"x{k}": stats.gamma(2) for k in range(count)}
    found = uncertainty(lambda **x: sum(x.values()), sources, seed=1)
    assert ends(found) == pytest.approx(stats.gamma(2 * count).interval(0.95), rel=0.01)
    assert found.mean == pytest.approx(2 * count, rel=0.005)
    assert list(found.shares.values()) == pytest.approx([1 / count] * count, abs=0.015)


def test_discrete_constants_and_jumps():
    assert ends(uncertainty(lambda n: n, {"n": stats.poisson(4)}, seed=1)) == stats.poisson(4).interval(0.95)
    normals = {"x": stats.norm(), "y": stats.norm(), "z": stats.norm()}
    for seed in range(3):
        assert uncertainty(lambda x, y, z: 1 + (x + y + z > 1.8 * 3**0.5), normals, seed=seed).upper == 2


def test_a_mean_that_does_not_exist_is_flagged():
    found = uncertainty(lambda u: u**-2, {"u": stats.uniform()}, seed=1)
    assert found.median == pytest.approx(4, rel=0.01)
    assert any("may not exist" in each for each in found.warnings)


def test_fits_mixed_with_constants():
    lives, deviances = mean_lives(20, 100)
    rng = np.random.default_rng(1)
    draws = np.interp(rng.standard_normal(10**6), np.sign(lives - 100) * np.sqrt(np.abs(deviances)), lives)
    sources = {"a": A, "k": stats.lognorm(0.3), "idle": B, "spare": stats.norm()}
    found = uncertainty(lambda a, k, idle, spare: a.mean() * k, sources, seed=1)
    assert ends(found) == pytest.approx(np.quantile(draws * rng.lognormal(0, 0.3, 10**6), [0.025, 0.975]), rel=0.01)
    assert "idle and spare" in found.notes[0]


def test_a_fit_that_matters_only_off_the_median_is_not_passed_over():
    found = uncertainty(lambda a, k: k * (a.mean() - 100), {"a": A, "k": stats.norm()}, seed=1)
    assert not found.converged


def test_a_normal_failure_rate_is_refused_by_name(tmp_path):
    text = '[model]\nsystem = "Series(a)"\nat = 10\n[variables]\na = "Exponential(rate=r)"\n[uncertain]\n'
    with pytest.raises(outlast.OutlastError, match=r"constant 'r'.*Lognormal"):
        uncertainty(load(tmp_path, text + 'r = "Normal(mu=1e-3, sigma=5e-4)"'))
    with pytest.raises(outlast.FileError, match="not a distribution"):
        load(tmp_path, text + "r = 0.1")
    with pytest.raises(outlast.FileError, match="uncertain too"):
        load(tmp_path, text + 'q = "Uniform(low=1, high=2)"\nr = "Exponential(rate=q)"')


def test_a_standby_of_copies_is_an_erlang():
    lives, deviances = mean_lives(20, 100)
    risks = stats.gamma.cdf(30, 2, scale=lives[deviances <= CHI2])
    found = uncertainty(Standby(outlast.copies(Variable("a", A), 2)), at=30)
    assert ends(found) == pytest.approx((risks.min(), risks.max()), rel=0.005)
    assert list(found.shares) == ["a"]


def test_where_the_data_set_no_limit_the_bound_is_the_end_of_the_range():
    # Two inspections cannot tell 2 in 20 from 3 in 20, so the share that has failed may never grow.
    data = LifeData(lower=[0, 100, 0, 200], upper=[100, math.inf, 200, math.inf], count=[2, 18, 3, 17])
    each = fit(data, "Weibull")
    found = uncertainty(lambda x: x.ppf(0.9), {"x": each})
    assert (found.lower, found.upper) == pytest.approx((each.b_life(90, method="likelihood").lower, math.inf), rel=0.01)
    assert any("no upper limit" in warning for warning in found.warnings)


@pytest.mark.parametrize("time", [30, 100, 400])
def test_a_weak_fit_that_dominates_a_series_only_at_its_bound(time):
    weak = np.array([700.0, 900, 1300])

    def hazard(x):  # of the weak Weibull, whose log scale and log shape are x[:2], and of an exponential
        return (time / np.exp(x[0])) ** np.exp(x[1]) + time / np.exp(x[2])

    def log_likelihood(x):
        return stats.weibull_min.logpdf(weak, np.exp(x[1]), scale=np.exp(x[0])).sum() - 20 * (x[2] + 1e4 / np.exp(x[2]))

    top = optimize.minimize(lambda x: -log_likelihood(x), [7, 1.4, 9])
    inside = {"type": "ineq", "fun": lambda x: CHI2 + 2 * (top.fun + log_likelihood(x))}
    starts = (top.x - move for move in ([0, 1, 0], [0, 0, 0.4]))
    tops = (optimize.minimize(lambda x: -np.log(hazard(x)), each, constraints=inside) for each in starts)
    sources = {"a": fit(weak, "Weibull"), "b": fit(np.linspace(0.1, 1.9, 20) * 1e4, "Exponential")}
    found = uncertainty(lambda a, b: 1 - a.sf(time) * b.sf(time), sources)
    assert ends(found)[1] == pytest.approx(-np.expm1(-max(hazard(each.x) for each in tops)), rel=0.01)


def test_one_failure_does_not_bound_two_parameters():
    single = fit(LifeData(lower=[400, 500], upper=[400, math.inf], count=[1, 10]), "Weibull")
    found = uncertainty(lambda x: x.cdf(300), {"x": single})
    assert not found.converged
    assert any("fewer failures than parameters" in each for each in found.warnings)


def test_an_answer_that_ignores_its_only_constant_blames_nothing():
    found = uncertainty(lambda d: 0.00135, {"d": outlast.parse("Lognormal(mean=1, std=0.1)")}, seed=1)
    assert (found.shares, found.notes) == ({"d": 0}, ("The answer does not depend on d.",))


def test_fits_of_the_same_data_are_not_silently_independent():
    data = LifeData(LIVES, columns={"mode": ["a", "b"] * 10})
    unit = fit(data, "Exponential", modes="mode")

    def bounds(x, y):
        return uncertainty(lambda x, y: x.cdf(100) * y.cdf(100), {"x": x, "y": y})

    assert "rest on the same data" in bounds(unit, unit.modes["a"]).warnings[0]
    assert not any("same data" in each for each in bounds(*unit.modes.values()).warnings)


def test_two_fits_under_one_name_are_both_sources():
    def station(*names):
        fits = [fit(LIVES * scale, "Exponential") for scale in (1, 2, 3)]
        lives = [Variable(name, each) for name, each in zip(names, fits, strict=True)]
        return Series([Repairable(f"pump_{k}", life=life, mttr=3) for k, life in enumerate(lives)])

    found, apart = (uncertainty(station(*names), at=350) for names in (["life"] * 3, "abc"))
    assert list(found.shares) == ["life", "life (2)", "life (3)"]
    assert (found.lower, found.upper) == pytest.approx((apart.lower, apart.upper))


@pytest.mark.parametrize(
    ("strength", "side"), [(6000, "upper"), (2050, "lower"), (1, "lower"), (80, "upper"), (1000, None)]
)
def test_a_sampler_that_cannot_resolve_a_bound_says_so(strength, side):
    system = StressStrength(strength=strength, stress=Variable("load", PUMP))
    found = uncertainty(system, estimator=MonteCarlo(samples=2000, seed=1))
    assert found.converged == (side is None)
    assert not found.notes
    if side:
        assert "too coarse" in found.warnings[0] and side in found.warnings[0]
    else:
        exact = uncertainty(lambda load: load.sf(strength), {"load": PUMP})
        assert (found.lower, found.upper) == pytest.approx((exact.lower, exact.upper), rel=0.1)


@pytest.mark.parametrize(("tail", "converged"), [(1e-4, True), (1e-8, False)])
def test_a_confidence_past_the_draws_is_not_claimed(tail, converged):
    found = uncertainty(lambda x: x, {"x": stats.norm()}, confidence=1 - 2 * tail, seed=1)
    assert found.converged == converged == (found.upper == pytest.approx(stats.norm.isf(tail), rel=0.02))


def test_a_reliability_that_rounds_away_still_depends_on_its_fit():
    found = uncertainty(Series(Variable("pump", PUMP)), at=float(PUMP.distribution.isf(1e-200)))
    assert found.value == 1 and not found.notes
    assert "all but certain" in found.warnings[-1]


def test_equal_rows_are_the_same_data_whatever_their_order_or_family():
    sources = {"x": PUMP, "y": fit(LIVES[::-1], "Gamma")}
    assert "x and y rest on the same data" in uncertainty(lambda x, y: x.cdf(300) * y.cdf(300), sources).warnings[0]
    assert not uncertainty(lambda x, y: x.cdf(300), sources).warnings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fits", [{}, {"pump": PUMP}])
def test_an_answer_that_is_refused_at_every_draw_keeps_its_value_and_gets_one_warning(fits):
    law = outlast.parse("Exponential(rate=0.5)")
    found = uncertainty(lambda c, pump=None: 7.0 if c == 2 else math.nan, {"c": law, **fits}, seed=1)
    assert (found.value, found.converged) == (7, False)
    assert np.isnan([found.lower, found.upper]).all()
    assert found.warnings == ("There are no bounds, since the answer was refused at every draw: it is NaN.",)
    assert "the answer is 7" in str(found)
    assert "undefined" not in str(found)


@pytest.mark.filterwarnings("error")
def test_one_refused_answer_leaves_the_bounds_of_the_others():
    found = uncertainty(lambda c: [c, math.nan], {"c": stats.uniform()}, seed=1)
    assert found.lower == pytest.approx([0.025, math.nan], abs=2e-3, nan_ok=True)
    assert not found.converged


@pytest.mark.parametrize("law", ["Uniform(1, 3)", "Lognormal(mean=2, std=0.5)", "Lognormal(median=2, sigma=0.2)"])
def test_an_uncertain_count_is_refused_with_a_remedy_that_works(tmp_path, law):
    def bounds(law):
        (path := tmp_path / "vote.toml").write_text(
            f'[model]\nsystem = "KOutOfN(copies(a, 3), k=n)"\nat = 1\n[uncertain]\nn = "{law}"\n'
            '[variables]\na = "Uniform(0, 10)"'
        )
        return uncertainty(outlast.load(path), seed=1)

    with pytest.raises(outlast.OutlastError, match="An uncertain count must be a DiscreteDistribution"):
        bounds(law)
    assert ends(bounds("DiscreteDistribution([1, 2, 3], [0.25, 0.5, 0.25])")) == pytest.approx((0.1**3, 1 - 0.9**3))


@pytest.mark.parametrize(
    ("answer", "most"),
    [
        (lambda a, b: np.maximum(6 - a, 0) ** (-1 / b), 600),
        (lambda a, b: np.minimum(a * b, 2 + b), 1000),
        (lambda a, b: a + b + 20 * (abs(b - 2) < 0.025), 3000),
    ],
    ids=["pole", "kink", "narrow peak"],
)
def test_answers_that_no_polynomial_follows_match_plain_draws(answer, most):
    laws = {"a": stats.lognorm(0.7), "b": stats.uniform(1.2, 1.8)}
    found = uncertainty(answer, laws, seed=1)
    with np.errstate(divide="ignore"):
        draws = answer(*(law.rvs(400_000, seed) for seed, law in enumerate(laws.values())))
    assert [np.mean(draws < end) for end in ends(found)] == pytest.approx([0.025, 0.975], abs=0.003)
    assert found.evaluations < most


def test_answers_with_the_same_extremes_share_their_draws_and_keep_their_places():
    sources = {"pump": PUMP, "c": stats.lognorm(0.2)}
    answers = [lambda pump, c: c * pump.cdf(200), lambda pump, c: c * pump.ppf(0.9), lambda pump, c: c / pump.cdf(200)]
    alone = [uncertainty(answer, sources, seed=1) for answer in answers]
    found = uncertainty(lambda pump, c: [answer(pump, c) for answer in answers], sources, seed=1)
    assert np.transpose(ends(found)) == pytest.approx(np.array([ends(each) for each in alone]), rel=0.01)
    assert found.shares["c"] == pytest.approx([each.shares["c"] for each in alone], abs=0.01)
    assert found.evaluations < sum(each.evaluations for each in alone) - 64
