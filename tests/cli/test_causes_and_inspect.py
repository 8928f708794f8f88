"""`outlast causes` and `outlast inspect`."""

import math

import pytest

LIFE = "Exponential(rate=2e-6)"


@pytest.fixture
def model(tmp_path):
    def write(system, at=""):
        path = tmp_path / "model.toml"
        variables = 'x = "Exponential(rate=2)"\ny = "Exponential(rate=1)"\nd = "DiscreteDistribution([1], [1])"'
        path.write_text(f'[model]\nsystem = "{system}"\n{at}\n[variables]\n{variables}\n')
        return path

    return write


def test_causes_with_importance(cli, model):
    found = cli("causes", model("Parallel(x, y)", "at = 1"), "--json").json()
    assert found["causes"]["given_failed_by"]["x"] == pytest.approx(0.42298047379)
    assert found["causes"]["failure_order"]["y"] == pytest.approx([0.42298047379, 0.57701952621])
    assert found["importance"]["birnbaum"]["x"] == pytest.approx(1 - math.exp(-1))


def test_with_no_time_the_causes_are_over_all_time(cli, model):
    assert "Over all time, the likeliest cause is x (66.7%)" in cli("causes", model("Series(x, y)")).out


def test_many_equal_causes_are_summarised(cli, model):
    out = cli("causes", model("Series(copies(x, 50))", "at = 1")).out
    assert "x_1, x_2, x_3, x_4, x_5 or 45 more (2.0% each)" in out
    assert "30 others" in out


@pytest.mark.parametrize(
    ("system", "at", "reason"),
    [
        ("FaultTree('or', BasicEvent('a', 0.1), BasicEvent('b', 0.2))", "", "no time of failure"),
        ("Series(FaultTree('not', x), y)", "at = 2", "work again"),
    ],
)
def test_importance_stands_alone_where_causes_are_undefined(cli, model, system, at, reason):
    found = cli("causes", model(system, at), "--json").json()
    assert (found["causes"], len(found["importance"]["birnbaum"])) == (None, 2)
    assert reason in found["notes"][0]


def test_a_stress_strength_element_is_refused(cli, model):
    outcome = cli("causes", model("StressStrength(x, y)"))
    assert outcome.status == 2
    assert "outlast run" in outcome.err


def test_inspect(cli, model):
    assert cli("inspect", LIFE, "--interval", 8760, "--json").json()["unavailability"] == pytest.approx(8.70906489e-3)
    assert cli("inspect", LIFE, "--unavailability", 8.70906489e-3, "--json").json()["interval"] == pytest.approx(8760)
    assert cli("inspect", model("y", "at = 1"), "--json").json()["unavailability"] == pytest.approx(math.exp(-1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "no interval"),
        (("--interval", 1, "--unavailability", 0.1), "one of them"),
        (("--interval", -1), "above 0"),
        (("--inspection-cost", 5), "cost is missing"),
        (("--interval", 1, "--confidence", 90), "below 1"),
    ],
)
def test_inspect_with_bad_options(cli, options, words):
    outcome = cli("inspect", LIFE, *options)
    assert outcome.status == 2
    assert words in outcome.err
