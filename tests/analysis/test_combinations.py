"""Bounds, repair, dependence and cut sets, used together."""

import io
import math
import sys

import numpy as np
import pytest
from scipy import stats

from outlast import (
    OutlastError,
    Variable,
    causes,
    common_cause,
    copies,
    couple,
    cut_sets,
    estimate,
    fit,
    importance,
    inspection,
    lifetime,
    replacement,
    uncertainty,
)
from outlast.cli import main
from outlast.copulas import GumbelCopula
from outlast.distributions import Aged, Exponential, Normal, Uniform, Weibull
from outlast.estimators import Grid, ImportanceSampling
from outlast.systems import Parallel, Repairable, RepairCrews, Series, Standby


@pytest.fixture(scope="module")
def pump():
    return Variable("pump", fit(1000 * np.random.default_rng(1).weibull(2.2, 25), "Weibull"))


def ends(found):
    return found.lower, found.upper


def model(tmp_path, system, rest):
    (path := tmp_path / "model.toml").write_text(f'[model]\nsystem = "{system}"\nat = 300\n{rest}')
    return path


def test_a_lifetime_keeps_the_doubt_about_its_fits(pump):
    pair = Variable("pair", lifetime(Parallel(copies(pump, 2))))
    assert estimate(pair, at=600).fitted == ("pump",)
    direct = uncertainty(lambda law: 1 - law.sf(600) * (1 - law.cdf(600) ** 2), {"law": pump.fit})
    assert ends(uncertainty(Series(pump, pair), at=600)) == pytest.approx(ends(direct), rel=1e-3)
    old = Variable("old", Aged(lifetime(pump), 400))
    direct = uncertainty(lambda law: 1 - law.sf(700) / law.sf(400), {"law": pump.fit})
    assert ends(uncertainty(old, at=300)) == pytest.approx(ends(direct), rel=1e-3)
    with pytest.raises(OutlastError, match=r"lifetime\(pump\), which keeps"):
        Aged(pump, 400)


def test_every_result_of_a_fitted_system_says_so(pump):
    pair = Parallel(copies(pump, 2))
    policy = replacement(pair, preventive_cost=1, failure_cost=5)
    for found in (causes(pair, 300), importance(pair, 300), cut_sets(pair, 300), inspection(pair, 300), policy):
        assert found.fitted == ("pump",) and "the data on pump leave open" in str(found)


def test_a_policy_for_a_survivor_is_warned_of():
    law = Weibull(shape=3, scale=1000)
    for life, warned in ((law, False), (Aged(law, 400), True)):
        assert ("aged already" in str(replacement(life, preventive_cost=1, failure_cost=5))) == warned
        assert ("aged already" in str(inspection(Series(Variable("old", life)), 100))) == warned


def test_a_repaired_system_has_an_unavailability(cli, tmp_path):
    pair = Parallel(copies(Repairable("pump", mttf=1000, mttr=10), 2))
    assert str(importance(pair, 300)).startswith("The unavailability")
    uncertain = '[uncertain]\nlife = "Uniform(low=500, high=2000)"'
    text = cli("cutsets", model(tmp_path, "Repairable('pump', mttf=life, mttr=10)", uncertain)).out
    assert "Unavailability" in text and "ailure probability" not in text and "exact" not in text


def test_a_redundant_subsystem_is_no_single_point_of_failure():
    spared = Standby(copies(Variable("fan", Exponential(rate=1e-3)), 2), name="fans")
    crewed = RepairCrews(Parallel(copies(Repairable("pump", mttf=1000, mttr=10), 2)), name="pumps")
    found = cut_sets(Series(spared, crewed, Repairable("valve", mttf=1e4, mttr=1)), 300)
    assert found.subsystems == ("fans", "pumps") and "outside the subsystems: valve." in str(found)


def test_the_cut_sets_of_dependent_lives_are_listed_despite_the_files_time(cli):
    found = cli("cutsets", "docs/examples/twin_pumps.toml", "--json").json()
    assert found["most_probable"] == [{"events": ["duty", "spare"], "probability": None}]
    assert "depend on each other" in found["notes"][0]


def test_kinks_and_jumps_in_one_constant_take_few_answers():
    def answer(x):
        return math.inf if x > 3 else x + 0.5 * abs(x - 0.3) + (x > -1)

    found = uncertainty(answer, {"x": Normal(mu=0, sigma=1)}, seed=1)
    assert ends(found) == pytest.approx([answer(each) for each in stats.norm.interval(0.95)], abs=0.01)
    assert found.evaluations < 200 and found.converged


def test_bounded_constants_take_few_answers():
    found = uncertainty(lambda a, b: a + b, dict.fromkeys("ab", Uniform(low=0, high=1)), seed=1)
    assert ends(found) == pytest.approx(stats.triang(0.5, scale=2).interval(0.95), abs=0.005)
    assert found.evaluations < 200


def test_gumbel_groups_against_the_closed_form():
    unit = Variable("unit", Weibull(shape=2, scale=1000))
    failed = unit.distribution.cdf(500)
    grid = estimate(Parallel(couple(copies(unit, 2), GumbelCopula(theta=2))), Grid(), at=500)
    assert grid.failure_probability == pytest.approx(failed ** math.sqrt(2), rel=0.01)
    assert grid.evaluations < 5_000_000
    many = Parallel(couple(copies(unit, 8), GumbelCopula(theta=2)))
    sampled = estimate(many, ImportanceSampling(tolerance=0.03, seed=1), at=500)
    assert sampled.failure_probability == pytest.approx(failed ** math.sqrt(8), rel=0.06)


def test_a_terminal_shows_a_warning_once(monkeypatch, tmp_path):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    path, screen = model(tmp_path, "unit", '[variables]\nunit = "Exponential(rate=50000)"'), Screen()
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with pytest.raises(SystemExit):
        main(["run", str(path)])
    assert screen.getvalue().count("probably") == 1


@pytest.mark.parametrize("beta", [None, 0.1])
def test_a_repaired_part_keeps_the_fits_behind_a_systems_life(beta):
    found = fit([410, 980, 1350, 620, 1500, 870, 1190, 760], "Exponential")

    def plant(life):
        pair = copies(Repairable("unit", life=life, mttr=10), 2)
        return Parallel(common_cause(pair, beta=beta) if beta else pair)

    nested, direct = plant(lifetime(Series(Variable("pump", found)))), plant(found)
    assert estimate(nested, at=math.inf).fitted == ("pump",)
    assert uncertainty(nested, at=math.inf).upper == pytest.approx(uncertainty(direct, at=math.inf).upper, rel=1e-4)
