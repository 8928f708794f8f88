import math

import attrs
import pytest

from outlast import fit, parse, rank_families
from outlast.files.life_tables.options import Options


@pytest.fixture
def lives(tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("hours,status\n100,1\n300,1\n600,0\n")
    return path


def test_json_holds_the_fits_best_first(cli, lives):
    record = cli(
        "fit", lives, "--failed", 1, "--family", "Weibull", "--family", "Exponential", "--at", 50, "--json"
    ).json()
    best, other = record["fits"]
    assert parse(best["distribution"]).rate == best["parameters"]["rate"] == pytest.approx(1 / 500)
    assert best["log_likelihood"] == pytest.approx(2 * math.log(1 / 500) - 2)
    assert best["reliability"][0]["value"] == pytest.approx(math.exp(-0.1))
    assert best["aic"] < other["aic"]
    assert (record["data"]["failures"], record["data"]["running_units"]) == (2, 1)


def test_the_table_counts_the_units_and_marks_what_is_fixed(cli, lives):
    out = cli("fit", lives, "--failed", 1, "--family", "Weibull", "--fix", "shape=1").out
    assert "Weibull(shape=1, scale=500), from 2 failures and 1 running unit" in out
    assert "shape (fixed)" in out


def test_the_lower_bound_is_offered_and_given(cli, lives):
    lives.write_text("hours,state,qty\n1000,S,30\n")
    flags = "--family Weibull --fix shape=2 --lower-bound"
    assert flags in cli("fit", lives).err
    bound = cli("fit", lives, *flags.split(), "--at", 1000, "--json").json()["lower_bound"]
    assert bound["reliability"][0]["lower"] == pytest.approx(0.05 ** (1 / 30))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--failed 1 or --failed 0"),
        ("--failed 0 --family Weibull", "--fix shape=VALUE"),
        ("--failed 1 --family Weibul", "Did you mean 'Weibull'"),
        ("--failed 1 --fix shap=2", "Did you mean 'shape'"),
        ("--failed 1 --confidence 95", "below 1"),
        ("--failed 1 --at nan", "not a number"),
        ("--failed 1 --lower-bound", "one --family"),
    ],
)
def test_a_mistake_gets_a_message_in_flags(cli, lives, arguments, message):
    outcome = cli("fit", lives, *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_every_reading_option_has_the_flag_that_messages_name(cli):
    text = cli("fit", "--help").out
    assert [name for name in attrs.fields_dict(Options) if f"--{name.replace('_', '-')} " not in text] == []


def test_results_show_themselves_in_a_notebook():
    assert "B10" in fit([1, 2, 4], "Exponential")._repr_html_()
    assert "Families, by AIC" in rank_families([1, 2, 4], ["Exponential", "Rayleigh"])._repr_html_()


def test_a_family_that_leads_by_default_is_called_so_first(cli, tmp_path):
    path = tmp_path / "zero.csv"
    path.write_text("hours\n0\n12\n30\n41\n77\n")
    out = cli("fit", path).out
    assert out.index("Only 1 of") < out.index("Exponential(") < out.index("only because")
    assert "only because every other family was refused" in cli("fit", path, "--json").json()["warnings"][0]
