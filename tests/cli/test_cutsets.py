"""`outlast cutsets`."""

import csv
import math

import pytest

Q = 1 - math.exp(-1)


@pytest.fixture
def model(tmp_path):
    def write(system="Series(Parallel(x, y), z)", rest="at = 1", rate="1"):
        path = tmp_path / "model.toml"
        variables = "".join(f'{name} = "Exponential(rate={rate})"\n' for name in "xyz")
        path.write_text(f'[model]\nsystem = "{system}"\n{rest}\n[variables]\n{variables}')
        return path

    return write


def test_json(cli, model):
    found = cli("cutsets", model(), "--json", "--fussell-vesely").json()
    assert (found["count"], found["count_by_order"], found["single_points"]) == (2, {"1": 1, "2": 1}, ["z"])
    assert found["most_probable"][1] == {"events": ["x", "y"], "probability": pytest.approx(Q * Q)}
    assert found["failure_probability"] == pytest.approx(risk := Q + Q**2 - Q**3)
    assert found["fussell_vesely"]["z"] == pytest.approx(Q / risk)


def test_without_a_time_and_with_a_limit(cli, model):
    assert "Give a mission time" in cli("cutsets", model(rest="")).out
    assert "There is 1 minimal cut set of order 1 or less" in cli("cutsets", model(), "--max-order", "1").out


def test_files(cli, model, tmp_path):
    path = model("FaultTree('or', BasicEvent('=1+1', 0.9), Parallel(x, y))")
    cli("cutsets", path, "--csv", tmp_path / "sets.csv", "--report", tmp_path / "page.html")
    heading, first, second = csv.reader((tmp_path / "sets.csv").read_text().splitlines())
    assert (heading[2:], first[2:], second[2:]) == (["event 1", "event 2"], ["'=1+1", ""], ["x", "y"])
    assert float(second[1]) == pytest.approx(Q * Q)
    assert "The number of minimal cut sets of each order" in (tmp_path / "page.html").read_text()


def test_a_table_of_too_many_is_refused(cli, model, tmp_path):
    assert "--max-order" in cli("cutsets", model("KOutOfN(copies(x, 60), k=30)"), "--csv", tmp_path / "a.csv").err


def test_bounds_are_those_of_run(cli, model):
    path = model(rest='at = 1\n[uncertain]\nr = "Lognormal(median=0.1, error_factor=3)"', rate="r")
    ours, theirs = (cli(name, path, "--json", "--uncertainty-seed", "1").json() for name in ("cutsets", "run"))
    for end in ("value", "lower", "upper"):
        assert ours["uncertainty"][end] == pytest.approx(theirs["uncertainty"][end])
    text = cli("cutsets", path).out
    assert text.index("Failure probability") < text.index("There are 2 minimal cut sets")
