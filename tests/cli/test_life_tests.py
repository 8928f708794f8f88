"""Stresses, modes, groups and forecasts, on the command line, in a model file and in a notebook."""

from pathlib import Path

import pytest

from outlast import OutlastError, fit, load, read_life_data, uncertainty

OVEN = Path(__file__).parents[2] / "docs/examples/oven_test.csv"
FLAGS = ("--family", "Weibull", "--stress", "celsius=arrhenius", "--use", "celsius=55")
HEAT = {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 55}}
KEYS = 'stress = { celsius = "arrhenius" }, use = { celsius = 55 }'


@pytest.fixture(scope="module")
def data():
    return read_life_data(OVEN, modes="Mode")


def model(tmp_path, keys):
    path = tmp_path / "model.toml"
    variable = f"unit = {{ fit = '{OVEN}', family = 'Weibull', {keys} }}"
    path.write_text(f'[model]\nsystem = "Series(unit)"\nat = 20000\n[variables]\n{variable}\n')
    return load(path)


def test_json_of_a_test_with_a_forecast(cli, data):
    record = cli("fit", OVEN, *FLAGS, "--forecast", 500, "--json").json()["fits"][0]
    found = fit(data, "Weibull", forecast=500, **HEAT)
    assert record["coefficients"] == pytest.approx(found.coefficients)
    assert record["forecast"]["prediction"] == list(found.forecast.prediction)
    assert record["levels"][0]["acceleration_factor"]["value"] == pytest.approx(found.levels[0].acceleration_factor)
    assert "celsius" not in str([text for text in record["warnings"] if "--stress" in text])


def test_json_and_page_of_modes_under_stress(cli, data, tmp_path):
    page = tmp_path / "page.html"
    options = ("--modes", "Mode", "--at", 20000, "--b-life", 10, "--bounds", "wald", "--report", page)
    record = cli("fit", OVEN, *FLAGS, *options, "--json").json()
    first, second = (each["reliability"][0]["value"] for each in record["modes"].values())
    assert record["reliability"][0]["value"] == pytest.approx(first * second)
    assert sum(record["causes"].values()) == pytest.approx(1)
    assert page.read_text().count("<figure") == 6


def test_json_of_groups(cli, data):
    record = cli("fit", OVEN, "--family", "Weibull", "--by", "celsius", "--json").json()
    hottest = fit(data.subset(data.column("celsius") == 150), "Weibull")
    assert record["groups"]["150"]["parameters"] == pytest.approx(hottest.parameters)
    assert record["difference"]["p_value"] < 1e-6


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (KEYS, lambda data: fit(data, "Weibull", **HEAT)),
        (f"{KEYS}, modes = 'Mode'", lambda data: fit(data, "Weibull", modes="Mode", **HEAT)),
        (
            f"{KEYS}, modes = 'Mode', mode = 'bond'",
            lambda data: fit(data, "Weibull", modes="Mode", **HEAT).modes["bond"],
        ),
        ("by = 'celsius', group = 100, forecast = 9", lambda data: fit(data, "Weibull", by="celsius").groups["100"]),
    ],
)
def test_fitted_variables(tmp_path, data, keys, expected):
    found = uncertainty(lambda unit: unit.ppf(0.1), model(tmp_path, keys).sources)
    life = expected(data).b_life(10)
    assert (found.value, found.lower, found.upper) == pytest.approx((life.value, life.lower, life.upper), rel=1e-2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [("by = 'celsius'", "needs group"), ("mode = 'bond'", "needs modes"), ("modes = 'Mode', mode = 'bnd'", "bond")],
)
def test_a_variable_has_one_law(tmp_path, keys, message):
    with pytest.raises(OutlastError, match=message):
        model(tmp_path, keys)


def test_notebook_views(data):
    assert "differ" in fit(data, "Exponential", by="celsius")._repr_html_()
    assert "expected in the next 500" in fit(data, "Exponential", forecast=500).forecast._repr_html_()
