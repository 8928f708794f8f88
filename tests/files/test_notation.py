"""The notation means what Python would, runs no code, and explains every mistake."""

import math

import pytest

from outlast import OutlastError, Program, Variable, parse
from outlast.distributions import Normal, Weibull

NAMES = {"load": Variable("load", Normal(mu=0, sigma=1)), "gamma": 2, "e": 3}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2 + 7 / 2 * (1 - 3)", -11),
        ("2**3**2", 512),
        ("1_000 * 1e-3", 1),
        ("SQRT(16) + log10(100) + ln(exp(1)) + cos(pi) + abs(-2)", 8),
        ("min(3, [1, 2]) + max(1, 2, inf > 0) + sum([1, 2], 3)", 9),
        ("where(1 < 2 < 2, 10, 20)", 20),
        ("gamma * e", 6),
        ("sin(radians(30))", 0.5),
        ("1 +\n 2  # a comment", 3),
        ("1\xa0+ 2", 3),
    ],
)
def test_arithmetic(text, value):
    assert parse(text, NAMES) == pytest.approx(value)


def test_a_called_name_is_a_plugin_and_a_bare_one_is_the_users():
    assert parse("gamma(shape=gamma, scale=e)", NAMES).mean() == pytest.approx(6)


def test_the_repr_is_the_notation():
    life = Weibull(shape=1 / 3, scale=900)
    assert parse(repr(life)) == life
    assert repr(parse("MonteCarlo(samples=1e6)")).startswith("MonteCarlo(samples=1000000,")


def test_moments_stand_for_parameters():
    life = parse("Weibull(mean=10, std=3)")
    assert life.scale * math.gamma(1 + 1 / life.shape) == pytest.approx(10)


def test_a_sum_of_a_thousand_terms_is_within_the_limit():
    total = parse(" + ".join(f"{k} * load" for k in range(1000)), NAMES)
    assert Program(total).evaluate([2.0]) == 999_000


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("Weibul(shape=2, scale=1)", "Did you mean 'Weibull'?"),
        ("Weibull(shap=2, scale=1)", "Did you mean 'shape'?"),
        ("Weibull(shape=2)", "shape, scale"),
        ("Weibull(shape=-2, scale=1)", "shape is -2, but must be a finite number, above 0"),
        ("Weibull(shape=load, scale=1)", "shape is load, but must be"),
        ("Weibull(shape='2', scale=1)", "must be a finite number"),
        ("MonteCarlo(samples=1.5)", "whole number"),
        ("laod + 1", "Did you mean 'load'?"),
        ("sqr(load)", "Did you mean 'sqrt'?"),
        ("sqrt(1, 2)", "takes 1 argument"),
        ("load^2", "x**2"),
        ("2(load + 1)", "write * before the bracket"),
        ("load(2)", "load * (...)"),
        ("Normal(mu=1,5, sigma=1)", "decimal point"),
        ("2 × load", "Type * for it"),
        ("1 if load else 2", "where(condition, a, b)"),
        ("lambda + 1", "reserved word"),
        ("9**9**9", "infinite"),
        ("sqrt(-1)", "undefined"),
        ("1" + "0" * 400, "too large"),
        ("'a' * 10**9", "cannot stand in a formula"),
        ("[1] * 10**9", "cannot stand in a formula"),
        ("", "empty"),
        ("(" * 500 + "1" + ")" * 500, "limit"),
        ("-" * 5000 + "1", "limit"),
        ("+".join(["load"] * 20_000), "limit"),
        ("1" * 300_000, "limit"),
        ("copies(load, 1e9)", "at most 100000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_explained(text, remedy):
    with pytest.raises(OutlastError) as raised:
        parse(text, NAMES)
    assert remedy in str(raised.value)
    assert len(str(raised.value)) < 500


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "__import__('os').mkdir('made')",
        "eval(\"open('made', 'w')\")",
        "load.__class__",
        "[1][0]",
        "(lambda: 1)()",
        "[x for x in [1]]",
        "f'{load}'",
        "(x := 1)",
        "Weibull(**{'shape': 1, 'scale': 1})",
        "apply(print, load)",
        "1\n), (2",
    ],
)
def test_nothing_runs_code(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OutlastError):
        parse(text, NAMES)
    assert not list(tmp_path.iterdir())
