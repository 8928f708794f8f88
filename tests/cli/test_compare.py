"""`outlast compare`."""

import csv
import math

import pytest

ROD = "docs/examples/tension_rod.toml"
PUBLISHED = ("--estimator", "Grid(MomentMatched(ReversedHazard()))", "--reference", "Grid(budget=1e5)")


@pytest.fixture
def pump(tmp_path):
    path = tmp_path / "pump.toml"
    path.write_text('[model]\nsystem = "p"\nat = "2 * t"\n[constants]\nt = 1\n[variables]\np = "Exponential(1e-9)"\n')
    return path


def test_a_sweep_as_a_table_and_as_csv(cli, tmp_path):
    table = tmp_path / "out.csv"
    outcome = cli(
        "compare", ROD, *PUBLISHED, "--estimator", "Exact", "--sweep", "mean_strength=20,4*20", "--csv", table
    )
    assert outcome.status == 0
    assert "0.1452" in outcome.out and "+0.054" in outcome.out and "refused 2: " in outcome.out
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [float(row["mean_strength"]) for row in rows] == [20, 20, 80, 80]
    assert float(rows[2]["deviation"]) == pytest.approx(0.20764 - 0.21573, abs=1e-4)
    assert rows[1]["refusal"] and not rows[1]["reliability"]


def test_one_case_has_a_row_for_a_refusal(cli):
    lines = cli("compare", ROD, *PUBLISHED, "--estimator", "Exact()").out.splitlines()
    assert lines[1].startswith("Reliability 0.641")
    assert any("Exact()" in line and "refused: " in line for line in lines)


@pytest.mark.parametrize(
    ("options", "times"),
    [(["--sweep", "t=1:3:3"], [2, 4, 6]), (["--sweep", "at=5,7"], [5, 7]), (["--sweep", "t=1,2", "--at", 9], [9, 9])],
)
def test_the_mission_time_follows_the_sweep(cli, pump, options, times):
    cases = cli("compare", pump, "--estimator", "Exact", *options, "--json").json()["cases"]
    expected = [-math.expm1(-1e-9 * time) for time in times]
    assert [case["trials"][0]["estimate"]["failure_probability"] for case in cases] == pytest.approx(
        expected, abs=0, rel=1e-12
    )


def test_rare_failures_are_shown_as_such(cli, pump):
    assert "Failure probability 2.00000e-9 (exact)" in cli("compare", pump, "--estimator", "Exact").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sweep", "mean_strenght=1,2"], "Did you mean 'mean_strength'"),
        (["--sweep", "mean_strength"], "NAME=A,B,C"),
        (["--sweep", "mean_strength=1:2"], "not a sweep"),
        (["--sweep", "mean_strength=1:2:1e9"], "COUNT"),
        (["--sweep", "mean_strength=1", "--sweep", "mean_strength=2"], "twice"),
        (["--sweep", "mean_strength=5,-5"], "mean_strength = -5"),
        (["--estimator", "Gauss()"], "not one of the estimators"),
        (["--reference", "Exact"], "The reference"),
    ],
)
def test_mistakes(cli, options, message):
    outcome = cli("compare", ROD, *options)
    assert outcome.status == 2 and message in outcome.err


def test_the_model_is_never_overwritten(cli, pump):
    assert cli("compare", pump, "--csv", pump).status == 2
    assert pump.read_text().startswith("[model]")
