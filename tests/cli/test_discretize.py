"""`outlast discretize`."""

import csv
import math

import pytest
from scipy import stats


def test_points_and_moments(cli):
    record = cli("discretize", "Gamma(shape=3, scale=2)", "--method", "Gauss(points=3)", "--json").json()
    mean, variance, skewness, excess = stats.gamma(3, scale=2).stats("mvsk")
    expected = {"mean": mean, "std": math.sqrt(variance), "skewness": skewness, "kurtosis": excess + 3}
    assert record["moments"]["original"] == pytest.approx(expected)
    assert record["moments"]["discrete"] == pytest.approx(expected)
    assert len(record["values"]) == len(record["probabilities"]) == 3


def test_dropped_mass_is_shown(cli):
    outcome = cli("discretize", "Exponential(rate=1)", "--method", "Concentration(points=3)")
    assert "Warning: The points from 0 to 2 leave out 4.98%" in outcome.out and not outcome.err


def test_moments_that_do_not_exist(cli):
    moments = cli("discretize", "Pareto(shape=3.5, scale=1)", "--method", "Quantile", "--json").json()["moments"]
    assert moments["original"]["skewness"] == pytest.approx(stats.pareto(3.5).stats("s"))
    assert moments["original"]["kurtosis"] is None


def test_a_long_table_is_cut_on_the_screen_but_not_in_the_file(cli, tmp_path):
    table = tmp_path / "points.csv"
    outcome = cli("discretize", "Uniform(1e6, 1e6 + 1)", "--method", "Quantile(points=500)", "--csv", table)
    assert "first 100 points" in outcome.out and "1000000.003" in outcome.out
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [float(row["probabilities"]) for row in rows] == pytest.approx([0.002] * 500)


def test_points_at_the_largest_float_can_be_plotted(cli, tmp_path):
    outcome = cli("discretize", "LogCauchy(mu=0, sigma=1)", "--method", "NormalScore", "--plot", tmp_path / "law.svg")
    assert outcome.status == 0 and not outcome.err
    assert "past the largest float" in outcome.out and (tmp_path / "law.svg").exists()


@pytest.mark.parametrize(
    ("distribution", "method", "message"),
    [
        ("LogCauchy(mu=0, sigma=1)", "Taguchi", "Use Quantile(points=3)"),
        ("Normal(0, 1)", "Gaus(3)", "Did you mean 'Gauss'"),
        ("Gauss(3)", "Gauss(3)", "not among the distributions, but among the discretizers"),
    ],
)
def test_mistakes(cli, distribution, method, message):
    outcome = cli("discretize", distribution, "--method", method)
    assert outcome.status == 2 and message in outcome.err
