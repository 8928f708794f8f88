import math

import numpy as np
import pytest
from scipy import stats

from outlast import FileError, ParameterError, estimate, uncertainty

T, P = "<system-mission-time/>", '<parameter name="p"/>'


def x(tag, *arguments):
    inner = (each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{tag}>{''.join(inner)}</{tag}>"


def u(low, high):
    return x("uniform-deviate", low, high)


def parameter(expression):
    return f'<define-parameter name="p">{expression}</define-parameter>'


def test_a_shared_parameter_is_drawn_once_and_can_be_pinned(files):
    top = files.gate("top", '<and><event name="a"/><event name="b"/></and>')
    model = files.load(
        top + files.event("a", P) + files.event("b", P) + parameter(x("lognormal-deviate", 1e-3, 3, 0.95))
    )
    found, sigma = uncertainty(model, confidence=0.9, seed=1), math.log(3) / stats.norm.ppf(0.95)
    median = 1e-6 * math.exp(-(sigma**2))
    assert (found.lower, found.median, found.upper) == pytest.approx((median / 9, median, median * 9), rel=0.01)
    assert list(model.sources) == ["p"]
    assert not model.with_constants({"p": 0.1}).sources
    with pytest.raises(FileError, match="from 0 to 1"):
        model.with_constants({"p": 1.5})


@pytest.mark.parametrize(
    "expression",
    [
        x("normal-deviate", 0.5, 0.5),
        x("exponential", x("gamma-deviate", 2, 1e-3), T),
        x("GLM", x("normal-deviate", 0.01, 0.1), u(1e-3, 2e-3), u(0, 0.01), T),
        x("Weibull", u(500, 900), u(1, 3), u(0, 900), T),
        x("periodic-test", u(1e-4, 1e-3), u(50, 700), u(0, 900), T),
        x("periodic-test", u(1e-4, 1e-3), 100, 0, T),
        x("periodic-test", u(1e-4, 1e-3), u(0.01, 0.1), 100, 30, T),
        x("mul", u(0, 4), x("exponential", 1e-3, x("mul", T, x("beta-deviate", 2, 2)))),
        x("switch", x("case", x("lt", T, 9), 0.1), x("case", x("lt", u(0, 1), 0.5), 0.2), u(0, u(0.1, 0.3))),
    ],
)
def test_arrays_agree_with_the_model_of_each_draw(files, expression):
    model, rng = files.load(files.single(expression)), np.random.default_rng(3)
    draws = {name: law.sample(12, rng) for name, law in model.sources.items()}
    models = (model.with_sources({name: row[k] for name, row in draws.items()}) for k in range(12))
    expected = [estimate(each.system, at=500).failure_probability for each in models]
    assert model.failure_probabilities(500)(draws) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("expression", "sources", "words"),
    [
        (x("add", u(0.1, 0.1), x("lognormal-deviate", 0.1, 1, 0.95), x("normal-deviate", 0.1, 0)), [], ""),
        (u(0, x("div", T, 1e4)), [], "e (it depends on time)"),
        (u(0, u(0.1, 0.3)), ["e#1"], "e#2 (it depends on another deviate)"),
        (u(0, 1.25), ["e"], "e (20%)"),
        (x("mul", 2, u(0, 0.625)), ["e"], "e (20%)"),
    ],
)
def test_sources_and_notes(files, expression, sources, words):
    model = files.load(files.single(expression))
    assert list(model.sources) == sources
    assert words in model.notes[-1] if words else not model.notes


def test_a_rate_that_can_be_negative_has_a_point_answer_and_no_bounds(files):
    body = files.single(x("exponential", P, T)) + parameter(x("normal-deviate", 1e-3, 1e-3))
    assert files.solve(body, at=100) == pytest.approx(-math.expm1(-0.1))
    with pytest.raises(ParameterError, match="'p' is Normal"):
        uncertainty(files.load(body), at=100)
