import itertools
import math

import pytest
from scipy import integrate, stats

from outlast import FileError, causes, estimate, importance, lifetime, uncertainty

Q = 0.1


def group(model, factors, distribution=f'<float value="{Q}"/>', members="abc"):
    events = "".join(f'<basic-event name="{name}"/>' for name in members)
    values = {k: each if isinstance(each, str) else f'<float value="{each}"/>' for k, each in factors.items()}
    listed = "".join(f'<factor level="{k}">{value}</factor>' for k, value in values.items())
    return (
        f'<define-CCF-group name="g" model="{model}"><members>{events}</members>'
        f"<distribution>{distribution}</distribution><factors>{listed}</factors></define-CCF-group>"
        f'<define-gate name="top"><atleast min="2">{events}</atleast></define-gate>'
    )


def two_of_three(chances):
    subsets = [each for k in (1, 2, 3) for each in itertools.combinations("abc", k)]
    return sum(
        math.prod(chances[len(s) - 1] if on else 1 - chances[len(s) - 1] for s, on in zip(subsets, state, strict=True))
        for state in itertools.product((0, 1), repeat=7)
        if len(set().union(*itertools.compress(subsets, state))) >= 2
    )


@pytest.mark.parametrize(
    ("model", "factors", "fractions"),
    [
        ("beta-factor", {2: 0.2}, [0.8, 0, 0.2]),
        ("MGL", {3: 0.5, 2: 0.2}, [0.8, 0.05, 0.1]),
        ("MGL", {2: 0.2}, [0.8, 0.1, 0]),
        ("alpha-factor", {1: 0.7, 2: 0.2, 3: 0.1}, [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("alpha-factor", {1: 0.7, 2: 0.2}, [0.7 / 1.1, 0.2 / 1.1, 0]),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, [0.7, 0.2, 0.1]),
    ],
)
def test_each_model_matches_enumeration(files, model, factors, fractions):
    assert files.solve(group(model, factors)) == pytest.approx(two_of_three([Q * each for each in fractions]))


def test_a_distribution_of_time_has_its_probability_split(files):
    body = group("beta-factor", {3: 0.2}, '<exponential><float value="0.01"/><system-mission-time/></exponential>')
    failed = importance(files.load(body).system, 50).component_failure_probability
    assert failed["common cause (a, b, c)"] == pytest.approx(-0.2 * math.expm1(-0.5))


@pytest.mark.parametrize("beta", [0, 0.2, 1])
@pytest.mark.parametrize(("shape", "shift"), [(0.7, 0), (2, 10)])
def test_members_that_are_never_repaired_have_lives(files, beta, shape, shift):
    numbers = "".join(f'<float value="{each}"/>' for each in (100, shape, shift))
    system = files.load(group("beta-factor", {3: beta}, f"<Weibull>{numbers}<system-mission-time/></Weibull>")).system
    law = stats.weibull_min(shape, shift, 100)

    def failed(time, common=beta):
        return two_of_three([(1 - beta) * law.cdf(time), 0, common * law.cdf(time)])

    assert estimate(system, at=50).measure == "reliability"
    assert failed(lifetime(system).ppf(0.3)) == pytest.approx(0.3)
    first = integrate.quad(lambda time: beta * law.pdf(time) * (1 - failed(time, 0)), shift, 50)[0]
    assert causes(system, 50).given_failed_by["common cause (a, b, c)"] == pytest.approx(first / failed(50))


def test_a_share_of_a_life_stays_a_life_under_a_drawn_value(files):
    rate = '<uniform-deviate><float value="0"/><float value="0.02"/></uniform-deviate>'
    model = files.load(group("beta-factor", {3: 0.2}, f"<exponential>{rate}<system-mission-time/></exponential>"))
    varied, q = model.with_sources(dict.fromkeys(model.sources, 0.015)), -math.expm1(-0.75)
    assert lifetime(varied.system).cdf(50) == pytest.approx(two_of_three([0.8 * q, 0, 0.2 * q]))


@pytest.mark.parametrize("source", ["g.distribution", "g.factor_3"])
def test_deviates_are_sources(files, source):
    deviate = '<uniform-deviate><float value="0"/><float value="0.2"/></uniform-deviate>'
    total, beta = (0.19, 0.1) if source == "g.distribution" else (Q, 0.19)
    model = files.load(group("beta-factor", {3: 0.1}, deviate) if beta == 0.1 else group("beta-factor", {3: deviate}))
    assert list(model.sources) == [source]
    expected = two_of_three([total * (1 - beta), 0, total * beta])
    assert uncertainty(model, confidence=0.9, seed=1).upper == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (group("mgl", {2: 0.1}), "Did you mean 'MGL'"),
        (group("MGL", {3: 0.1}), "no factor of level 2"),
        (group("MGL", {4: 0.1}), "from 2 to 3"),
        (group("MGL", {2: 1.5}), "out of range"),
        (group("phi-factor", {1: 0.5, 2: 0.1}), "add up to 0.6"),
        (group("MGL", {2: 0.1}, members="aab"), "repeats the name"),
        (group("MGL", dict.fromkeys(range(2, 10), 0.1), members="abcdefghi"), "limit of 247"),
    ],
    ids=itertools.count(),
)
def test_refusals(files, body, words):
    with pytest.raises(FileError, match=f"line 2: .*{words}"):
        files.load(body)
