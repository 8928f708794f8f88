import math

import numpy as np
import pytest
from scipy import linalg, stats

from outlast import FileError, ModelError, average_unavailability, causes, lifetime, load, uncertainty

T = "<system-mission-time/>"


def x(tag, *arguments):
    inner = "".join(each if isinstance(each, str) else f'<float value="{each!r}"/>' for each in arguments)
    return f"<{tag}>{inner}</{tag}>"


def parameter(name, expression, unit):
    return f'<define-parameter name="{name}" unit="{unit}">{expression}</define-parameter>'


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        *[(x(tag, 0.7), getattr(math, tag)(0.7)) for tag in ("acos", "asin", "atan", "cos", "sin", "tan", "tanh")],
        (x("sub", x("cosh", 0.7), x("sinh", 0.7), x("exp", x("neg", 2))), math.exp(-0.7) - math.exp(-2)),
        (x("add", x("log", 1.5), x("log10", 1.5), x("sqrt", 0.04)), math.log(1.5) + math.log10(1.5) + 0.2),
        (x("div", "<pi/>", '<int value="2"/>', x("ceil", 2.5), x("floor", 2.5)), math.pi / 12),
        (x("mul", x("abs", -0.5), x("pow", 0.5, 3), x("mod", 17, 5), '<bool value="true"/>'), 0.125),
        (x("mean", x("min", 0.3, 0.1, 0.2), x("max", 0.3, 0.5), 0.3), 0.3),
        *[(x(tag, 2, 2), value) for tag, value in {"eq": 1, "df": 0, "lt": 0, "gt": 0, "leq": 1, "geq": 1}.items()],
        *[(x(tag, 1, 2), value) for tag, value in {"lt": 1, "gt": 0, "leq": 1, "geq": 0}.items()],
        (x("ite", x("and", 1, x("not", 0), x("or", 0, 0, 3)), 0.2, x("div", 1, 0)), 0.2),
        (x("switch", x("case", 0, 0.1), x("case", 1, 0.2), x("case", 1, 0.3), 0.4), 0.2),
        (x("switch", x("case", 0, 0.1), 0.4), 0.4),
        (x("exponential", 1e-3, 24), -math.expm1(-0.024)),
        (x("periodic-test", 1e-3, 100, 30, 255), -math.expm1(-0.025)),
    ],
)
def test_constant_expressions_need_no_mission_time(files, expression, expected):
    assert files.solve(files.single(expression)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (x("uniform-deviate", 0.1, 0.4), stats.uniform(0.1, 0.3).mean()),
        (x("normal-deviate", 0.1, 0.01), 0.1),
        (x("lognormal-deviate", 0.01, 3, 0.95), 0.01),
        (x("lognormal-deviate", 0.01, 3), 0.01),
        (x("histogram", 10, x("bin", 11, 0.5), x("bin", 14, 0.1)), 0.25 * 0.5 + 0.75 * 0.1),
        (x("lognormal-deviate", -5, 1.2), stats.lognorm(1.2, scale=math.exp(-5)).mean()),
        (x("gamma-deviate", 3, 0.02), stats.gamma(3, scale=0.02).mean()),
        (x("beta-deviate", 2, 7), stats.beta(2, 7).mean()),
    ],
)
def test_a_deviate_stands_for_its_mean_and_the_output_says_so(files, cli, expression, expected):
    files.load(files.single(expression))
    record = cli("run", files.path, "--estimator", "Exact", "--json").json()
    assert record["failure_probability"] == pytest.approx(expected)
    assert any("stands for its mean" in note for note in record["notes"])


LAWS = [
    (x("exponential", 1e-3, T), 1 - math.exp(-0.5)),
    (x("exponential", 0, T), 0),
    (x("Weibull", 900, 2.5, 100, T), stats.weibull_min(2.5, 100, 900).cdf(500)),
    (x("Weibull", 900, 2.5, 600, T), 0),
    (x("GLM", 0.02, 1e-3, 3e-3, T), (1e-3 - (1e-3 - 0.02 * 4e-3) * math.exp(-2)) / 4e-3),
    (x("GLM", 0, 1e-3, 0, T), 1 - math.exp(-0.5)),
    (x("GLM", 0, 0, 0, T), 0),
    (x("periodic-test", 1e-3, 200, 50, T), 1 - math.exp(-0.05)),
    (x("periodic-test", 1e-3, 250, 0, T), 1 - math.exp(-0.25)),
    (x("periodic-test", 0, 250, 0, T), 0),
    (x("exponential", 1e-3, x("sub", T, 100)), 1 - math.exp(-0.4)),
    (x("sub", 1, x("exp", x("mul", -1e-3, T))), 1 - math.exp(-0.5)),
]


@pytest.mark.parametrize(("expression", "expected"), LAWS)
def test_laws_of_time_alone_and_inside_arithmetic(files, expression, expected):
    assert files.solve(files.single(expression), at=500) == pytest.approx(expected, rel=1e-12)
    assert files.solve(files.single(x("mul", 0.5, expression)), at=500) == pytest.approx(expected / 2, rel=1e-12)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (x("mul", 0.1, x("periodic-test", 1e-12, 20, 0, x("mul", 2, T))), 1e-12),
        (x("ite", x("and", x("gt", T, 400.001), x("lt", T, 400.002)), 1, 0), 1e-6),
        (x("max", 0, x("sub", 0.01, x("abs", x("sub", T, 333.3)))), 1e-7),
        (x("mul", 1e-3, x("mod", T, 0.5)), 2.5e-4),
    ],
)
def test_an_average_misses_no_jump_of_a_formula(files, expression, expected):
    system = files.load(files.single(expression)).system
    assert average_unavailability(system, 1000) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_formula_of_time_that_leaves_the_range_is_refused(files):
    for expression in (x("mul", 1e-3, T), x("exponential", 1e-3, x("sub", T, 5000))):
        with pytest.raises(ModelError, match=r"'e' is .* at time 2000"):
            files.solve(files.single(expression), at=2000)


def test_a_tree_of_lives_has_a_lifetime_and_causes():
    system = load("docs/examples/cooling.xml", {"maintenance": 1}).system
    assert lifetime(system).mean() == pytest.approx(1 / 21e-6)
    assert causes(system, math.inf).given_failed_by["power"] == pytest.approx(1 / 21)


def test_units_are_checked_and_never_converted(files):
    def tree(unit, time=T):
        rate = parameter("rate", x("lognormal-deviate", 0.1, 3, 0.95), unit)
        return files.single(x("exponential", '<parameter name="rate"/>', time)) + rate

    assert files.solve(tree("years-1"), at=2) == pytest.approx(1 - math.exp(-0.2))
    assert "mission time in years" in files.load(tree("years-1")).notes[-1]
    for body, words in [
        (tree("years-1", '<system-mission-time unit="hours"/>'), "is in hours, but .* is in years-1"),
        (tree("hours-1").replace('name="rate"/>', 'name="rate" unit="fit"/>'), "is in fit, but"),
        (tree("fit"), "Multiply it by 1e-9"),
        (tree("weeks"), "unit 'weeks'"),
    ]:
        with pytest.raises(FileError, match=words):
            files.load(body)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("", "has no probability"),
        (1.5, "has the probability 1.5"),
        (x("log", -1), "has the probability nan"),
        ('<float value="0,01"/>', "has the value '0,01'"),
        ('<float value="NaN"/>', "finite number"),
        ('<int value="0.5"/>', "whole number"),
        ('<bool value="yes"/>', "true or false"),
        ("0.01", "the text '0.01'"),
        (x("exponential", 1e-3), "has 1 argument, but takes 2"),
        (x("exponential", -1e-3, T), "its failure rate is -0.001"),
        (x("exponential", x("mul", 1e-9, T), T), "failure rate that depends on time"),
        (x("Weibull", 900, 0, 0, T), "its shape is 0"),
        (x("weibull", 900, 2, 0, T), "Did you mean 'Weibull'"),
        (x("periodic-test", 1e-3, -0.1, 720, 0, T), "its repair rate"),
        (x("periodic-test", *[0.5] * 10, T), "<periodic-test> has 11 arguments"),
        (x("lognormal-deviate", 1e-3, -3), "an error factor of 1 or more"),
        (x("uniform-deviate", 0.4, 0.1), "lower bound"),
        (x("histogram", 1, x("bin", 0.1, 0.5)), "bounds that do not rise"),
        (x("switch", 0.1, x("case", 1, 0.2)), "out of order"),
        ('<extern-function name="f"/>', "external functions"),
        ('<parameter name="missing"/>', 'name="missing"> is not defined'),
    ],
)
def test_refusals_name_the_line(files, expression, words):
    with pytest.raises(FileError, match=f"line 3: .*{words}"):
        files.load(files.single(expression))


@pytest.mark.parametrize(("rate", "repair"), [(1e-3, 0.02), (0.01, 0.01), (1e-12, 0.5), (0.05, 1e-4), (1e-3, 0)])
@pytest.mark.parametrize("time", [10, 30, 75, 130, 1045])
def test_a_tested_and_repaired_part_follows_its_markov_chain(files, rate, repair, time):
    generator = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    state, last = np.array([1.0, 0, 0]), 0
    for test in range(30, time, 100):
        works, failed, in_repair = state @ linalg.expm(generator * (test - last))
        state, last = np.array([works, 0, failed + in_repair]), test
    expected = (state @ linalg.expm(generator * (time - last)))[1:].sum()
    found = files.solve(files.single(x("periodic-test", rate, repair, 100, 30, T)), at=time)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_histogram_is_drawn_by_the_widths_of_its_bins(files):
    model = files.load(files.single(x("histogram", 0, x("bin", 1, 0.5), x("bin", 9, 0.1), x("bin", 10, 0.5))))
    found = uncertainty(model, seed=1)
    assert (found.lower, found.mean, found.upper) == pytest.approx((0.1, 0.18, 0.5), rel=1e-3)
