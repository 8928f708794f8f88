"""`outlast describe`."""

import math

import pytest

PAIR = """
[model]
system = "Parallel(copies(pump, 2))"
[constants]
life = 100
[variables]
pump = "Exponential(mean=life)"
"""


def test_a_distribution(cli):
    record = cli("describe", "Weibull(shape=2, scale=900)", "--at", "450,max(2*450, 1)", "--at", "0", "--json").json()
    assert record["mean"] == pytest.approx(450 * math.sqrt(math.pi))
    assert record["b10"] == pytest.approx(900 * math.sqrt(-math.log(0.9)))
    assert record["ageing"]["hazard"]["shape"] == "increasing"
    assert record["table"]["sf"] == pytest.approx([math.exp(-0.25), math.exp(-1), 1])


def test_a_model_file(cli, tmp_path):
    (path := tmp_path / "pair.toml").write_text(PAIR)
    assert cli("describe", path, "--set", "life=200", "--json").json()["mean"] == pytest.approx(300)


def test_a_missing_mean_is_said(cli):
    assert "There is no finite mean" in cli("describe", "LogCauchy(mu=0, sigma=1)").out
    record = cli("describe", "LogCauchy(mu=0, sigma=1)", "--json").json()
    assert record["mean"] is None
    assert "infinite" in record["notes"][0]


def test_a_narrow_distribution_keeps_its_digits(cli):
    assert "failed by 999999.987" in cli("describe", "Normal(mu=1e6, sigma=0.01)").out


def test_files(cli, tmp_path):
    table, page = tmp_path / "table.csv", tmp_path / "page.html"
    assert cli("describe", "Exponential(rate=2)", "--at", "0", "--csv", table, "--report", page).status == 0
    assert table.read_text().splitlines()[1].startswith("0.0,0.0,1.0,2.0,2.0")
    assert "numerical check" in page.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Weibul(shape=2, scale=1)"], "Did you mean 'Weibull'"),
        (["Exponential(1)", "--at", "1,000"], "1000 if the comma marks thousands"),
        (["Exponential(1)", "--at", "soon"], "--at"),
        (["Exponential(1)", "--set", "a=1"], "apply to a model file"),
        (["missing.toml"], "missing.toml"),
        (["docs/examples/tension_rod.toml"], "tension_rod.toml"),
    ],
)
def test_mistakes(cli, arguments, message):
    outcome = cli("describe", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
