"""Grid with chosen discretizers, against the papers and against plain enumeration."""

import itertools
import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from outlast import (
    NotApplicableError,
    ParameterError,
    Problem,
    UndefinedMarginError,
    Variable,
    apply,
    estimate,
    load,
    parse,
)
from outlast.discretizers import Concentration, Gauss, NormalScore, Quantile, Taguchi
from outlast.estimators import Grid
from outlast.systems import StressStrength
from outlast_plugins.estimators._grid import product, summation

NORMAL = "Normal(mu=0, sigma=1)"
DICE = {
    "w": "DiscreteDistribution([-1, 0, 1, 2, 3], [0.1, 0.2, 0.3, 0.15, 0.25])",
    "x": "DiscreteDistribution([0, 1, 2], [0.5, 0.3, 0.2])",
    "y": "DiscreteDistribution([1, 2, 3, 4, 6, 7, 9], [0.1, 0.1, 0.2, 0.1, 0.2, 0.2, 0.1])",
    "z": "DiscreteDistribution([-2, 1, 2, 5], [0.4, 0.3, 0.2, 0.1])",
}


def build(text, **variables):
    return parse(text, {name: Variable(name, parse(law)) for name, law in variables.items()})


def test_table_four_of_the_reversed_hazard_paper(reference):
    model = load("docs/examples/tension_rod.toml")
    recipes = {"reversed_hazard": "ReversedHazard(points=9)", "concentration": "Concentration(points=11)"}
    for row, (column, recipe) in itertools.product(reference("published")["tension_element"], recipes.items()):
        rod = model.with_constants({"mean_strength": row["mean_strength"]}).system
        result = estimate(rod, parse(f"Grid(MomentMatched({recipe}))"))
        assert round(result.reliability, 3) == row[column]["printed"]
        assert result.interval is None and "error is unknown" in result.warnings[-1]


def test_the_tables_of_the_two_stage_paper(reference):
    model = load("docs/examples/hollow_cylinder.toml")
    recipes = {name: f"TwoStageHazard(variant={len(name)}, points=m)" for name in ("I", "II", "III")}
    for cell in reference("published")["hollow_cylinder_grid"]:
        method = parse(recipes.get(cell["method"], "Concentration(points=m, step=1, start=1)"), {"m": cell["points"]})
        cylinder = model.with_constants({name: cell[name] for name in ("rate", "strength_rate")}).system
        found = estimate(cylinder, Grid(method)).reliability
        assert (abs(found - cell["printed"]) > 1.1e-4) == cell["misprint"]
        assert found == pytest.approx(cell["computed"], rel=1e-9)


@pytest.mark.parametrize("block", [None, 2, 5, 16, 60])
@pytest.mark.parametrize(
    "text",
    [
        "StressStrength(strength=w + x, stress=y - z)",
        "StressStrength(strength=w * y - x * z, stress=0)",
        "StressStrength(strength=y / x, stress=w * z)",
        "StressStrength(strength=w * z, stress=y / x)",
        "StressStrength(strength=y / x, stress=-exp(1000 * w) - z)",
        "StressStrength(strength=w * x + y, stress=x * z**2 + sqrt(y))",
        "StressStrength(strength=abs(y - 4), stress=2)",
        "KOutOfN(w, y, Series(w, z), StressStrength(strength=x, stress=z), k=2)",
        "Series(StressStrength(strength=y, stress=2), StressStrength(strength=7, stress=y), x)",
    ],
)
def test_every_way_of_summing_agrees_with_enumeration(text, block, monkeypatch):
    if block:
        monkeypatch.setattr(product, "_BLOCK", block)
        monkeypatch.setattr(product, "_MIN_COLUMNS", 2)
        monkeypatch.setattr(product, "_WORTH_HOISTING", 2)
        monkeypatch.setattr(summation, "TABLE_SIZE", 2 * block)
    system = build(text, **DICE)
    state = Problem(system, 1).limit_state
    laws = [variable.distribution for variable in state.variables]
    margins = state.at_physical(np.array(list(itertools.product(*(law.values for law in laws)))).T)
    weights = np.prod(list(itertools.product(*(law.probabilities for law in laws))), axis=1)
    result = estimate(system, Grid(), at=1)
    assert result.reliability == pytest.approx(weights[margins > 0].sum(), rel=1e-13)
    assert result.failure_probability == pytest.approx(weights[margins <= 0].sum(), rel=1e-13)
    assert result.interval_kind == "exact"


@pytest.mark.parametrize("stress", ["y", "y + 0 * x"])
def test_a_tiny_probability_keeps_its_digits_on_either_side(stress):
    rare = dict.fromkeys("xy", "DiscreteDistribution([0, 1], [1, 1e-30])")
    rarely_works = estimate(build(f"StressStrength(strength=x - 1.5, stress=-({stress}))", **rare), Grid())
    rarely_fails = estimate(build(f"StressStrength(strength=1.5 - x, stress={stress})", **rare), Grid())
    assert rarely_works.reliability == rarely_fails.failure_probability == pytest.approx(1e-60, rel=1e-12, abs=0)


def test_independent_sides_are_sorted_not_multiplied():
    system = build("StressStrength(strength=a + b + 3, stress=c + d)", **dict.fromkeys("abcd", NORMAL))
    result = estimate(system, Grid(NormalScore(points=400)))
    assert result.evaluations == 2 * 400**2
    assert result.failure_probability == pytest.approx(math.erfc(1.5 / math.sqrt(2)) / 2, rel=0.02)


def test_memory_stays_flat():
    system = build("StressStrength(strength=a * b + 3, stress=b * c)", **dict.fromkeys("abc", NORMAL))
    tracemalloc.start()
    result = estimate(system, Grid(NormalScore(points=400)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.evaluations == 400**3 and peak < 40e6


def test_a_grid_past_its_budget_is_refused():
    system = build("StressStrength(strength=9, stress=sum(copies(x, 300)))", x=NORMAL)
    for method in (Grid(), Grid(Taguchi())):
        with pytest.raises(NotApplicableError, match=r"budget.*Auto\(\)"):
            estimate(system, method)


@pytest.mark.parametrize(
    ("strength", "stress"),
    [
        ("sqrt(w)", "y"),
        ("y", "z * sqrt(w)"),
        ("sqrt(w) * y", "y"),
        ("y / x", "exp(-999 * w)"),
        ("y / x", "y * exp(-999 * w)"),
    ],
)
def test_an_undefined_margin_names_the_point(strength, stress):
    with pytest.raises(UndefinedMarginError, match="w = -1"):
        estimate(build(f"StressStrength(strength={strength}, stress={stress})", **DICE), Grid())


def test_undefined_points_far_out_only_warn():
    system = build("StressStrength(strength=sqrt(x + 6), stress=y + 1)", x=NORMAL, y=NORMAL)
    assert "NaN" in estimate(system, Grid(NormalScore())).warnings[0]


def test_each_variable_may_have_its_own_discretizer():
    system = build("StressStrength(strength=x + w, stress=budget)", x=NORMAL, budget="Uniform(0, 4)", w=DICE["w"])
    forms = [
        Grid(Quantile(points=2), x=Taguchi()),
        Grid({"x": Taguchi(), "budget": Quantile(points=2)}),
        parse('Grid(Taguchi(), per_variable=[("budget", Quantile(points=2))])'),
    ]
    # The stress is 1 or 3, and x is 0 or ±1.22.
    expected = ((0.9 + 0.4 + 0.25) + (0.4 + 0 + 0)) / 6
    for grid in forms:
        assert estimate(system, grid).reliability == pytest.approx(expected)
        assert parse(repr(grid)) == grid == pickle.loads(pickle.dumps(grid))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Grid(laod=Gauss())", "Did you mean 'load'"),
        ("Grid(load=Gauss())", "no discretizer for x"),
        ("Grid(budgte=5)", "Did you mean 'budget'"),
        ("Grid(9)", "needs a discretizer"),
        ("Grid(per_variable=[1])", "must be pairs"),
    ],
)
def test_mistaken_settings(text, message):
    with pytest.raises(ParameterError, match=message):
        estimate(build("StressStrength(strength=x, stress=load)", x=NORMAL, load=NORMAL), parse(text))


def test_what_the_points_miss_is_told():
    system = build("StressStrength(strength=S, stress=load)", S="Normal(20, 1)", load="Exponential(rate=1)")
    result = estimate(system, Grid(Gauss(), load=Concentration(points=3)))
    assert result.warnings[0].startswith("load: The points from 0 to 2 leave out 4.98%")
    assert "cannot resolve" in result.warnings[1] and not result.converged
    slight = estimate(system, Grid(NormalScore(), load=Concentration(points=20)))
    assert "leave out a probability of 2.1e-09, which may matter" in slight.warnings[0]


def test_workers_and_progress_leave_the_answer_alone():
    x, y = (Variable(name, parse(NORMAL)) for name in "xy")
    system, seen = StressStrength(strength=2, stress=apply(np.hypot, x, y)), []
    alone = estimate(system, Grid(NormalScore(points=200)), progress=seen.append)
    with ThreadPoolExecutor(2) as pool:
        assert estimate(system, Grid(NormalScore(points=200)), executor=pool) == alone
    assert alone.failure_probability == pytest.approx(math.exp(-2), rel=0.02)
    assert len(seen) > 10 and not any(each.converged for each in seen)
