"""Repaired, tested and replaced systems on the command line."""

import math

import pytest
from scipy import optimize

PUMP = "Repairable('pump', rate=1e-3, repair_rate=0.1)"
VALVE = "ProofTested('valve', Exponential(rate=rate), interval=tau)"
LIFE = '[variables]\nlife = {{fit = "lives.csv", family = "{}"}}'
LIVES = [410, 980, 1350, 620, 1500, 870, 1190, 760, 930, 1010, 540, 1240]


@pytest.fixture
def model(tmp_path):
    def write(system, rest="rate = 2e-6"):
        (tmp_path / "lives.csv").write_text("\n".join(["hours", *map(str, LIVES)]))
        path = tmp_path / "model.toml"
        path.write_text(f'[model]\nsystem = "{system}"\n[constants]\ntau = 4380\n{rest}')
        return path

    return write


@pytest.mark.parametrize("command", ["run", "compare"])
def test_an_availability_is_never_called_a_reliability(cli, model, command):
    said = cli(command, model(PUMP), "--at", 8760).out.lower()
    assert "availability 0.990099" in said or "unavailability 0.0099" in said
    assert "reliability" not in said
    assert "failure probability" not in said


def test_the_long_run_is_the_default(cli, model):
    found = cli("availability", model(PUMP), "--json").json()
    assert (found["unavailability"], found["mean_up_time"]) == pytest.approx((1 / 101, 1000))
    assert "In the long run, the unavailability is 0.009901" in cli("availability", model(PUMP)).out


def test_a_mission_with_its_figures(cli, model, tmp_path):
    page = tmp_path / "page.html"
    said = cli("availability", model(f"Series({PUMP}, {VALVE})"), "--at", 8760, "--report", page).out
    assert "PFDavg" in said
    assert page.read_text(encoding="utf-8").count("<figure") == 3


def test_causes_are_shares_of_the_mission_and_not_of_its_last_instant(cli, model):
    path = model(f"Series({VALVE}, ProofTested('sensor', Exponential(rate=1e-6), interval=730))")
    found = cli("causes", path, "--at", 4380 + 720, "--set", "rate=5e-7", "--json").json()
    valve, sensor = 5e-7 * (4380**2 + 720**2), 1e-6 * (6 * 730**2 + 720**2)
    assert found["down_time_shares"]["valve"] == pytest.approx(valve / (valve + sensor), rel=2e-3)
    assert found["importance"]["criticality"]["sensor"] > 0.6


@pytest.mark.parametrize(("target", "interval"), [("--failure-probability", 5025.17), ("--unavailability", 10371.75)])
def test_a_target_holds_throughout_or_on_average(cli, model, target, interval):
    search = "--at", 87600, "--vary", "tau", "--between", 1000, 50000, target, 1e-2, "--json"
    assert cli("design", model(VALVE), *search).json()["value"] == pytest.approx(interval, rel=1e-5)


@pytest.mark.parametrize("target", ["--failure-probability", "--unavailability"])
def test_a_safe_design_keeps_the_meaning_of_its_target(cli, model, target):
    search = "--at", 500, "--vary", "tau", "--between", 20, 400, target, 0.1, "--json"
    fitted = model("ProofTested('valve', life, interval=tau)", LIFE.format("Exponential"))
    safe = cli("design", fitted, *search).json()["uncertainty"]["safe"]
    ratio = optimize.brentq(lambda x: 2 * len(LIVES) * (x - 1 - math.log(x)) - 3.8415, 1, 3)
    worst = model(VALVE, f"rate = {ratio * len(LIVES) / sum(LIVES)}")
    assert safe == pytest.approx(cli("design", worst, *search).json()["value"], rel=2e-3)


def test_a_system_that_recovers_has_no_hidden_failure(cli, model):
    assert "availability" in cli("inspect", model(PUMP), "--interval", 100).err


def test_availability_is_bounded_by_a_fit(cli, model):
    life = LIFE.format("Exponential")
    found = cli("availability", model("Repairable('pump', life=life, repair=10)", life), "--json").json()["uncertainty"]
    for end in ("lower", "upper"):
        ratio = sum(LIVES) / len(LIVES) / found[end]["mean_up_time"]
        assert 2 * len(LIVES) * (ratio - 1 - math.log(ratio)) == pytest.approx(3.8415, rel=1e-3)


def test_replacement_with_bounds_and_a_figure(cli, model, tmp_path):
    path = model("Series(life)", LIFE.format("Weibull"))
    costs = "--preventive-cost", 1, "--failure-cost", 5
    found = cli("replace", path, *costs, "--json", "--plot", tmp_path / "cost.svg").json()
    assert found["uncertainty"]["lower"]["age"] < found["age"] < found["uncertainty"]["upper"]["age"] < 1000
    assert "Run to failure" in (tmp_path / "cost.svg").read_text(encoding="utf-8")
    assert "Never replace" in cli("replace", "Exponential(rate=1)", *costs).out
