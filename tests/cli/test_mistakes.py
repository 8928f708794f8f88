"""A new user's mistakes on the command line and in a model file: each gets its real cause."""

import json
import subprocess
import sys

import pytest

from outlast import FileError, ModelError, estimate, load, plots

ROD = "docs/examples/tension_rod.toml"
TREE = "docs/examples/cooling.xml"
LIFE = "Weibull(2, 900)"
MODEL = '[model]\nsystem = "a"\nat = 1\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time = 1000", "Here it is called 'at'"),
        ('[variables]\na = "Gaussian(400, 30)"', "Here it is called 'Normal'"),
        ('[variables]\na = "Gauss(400, 30)"', "Here it is called 'Normal'"),
        ('[variables]\na = "Logistic(400, 30)"', "Choose from: Aged"),
        ("[variables]\na = 0.99", "BasicEvent('a', 0.01)"),
        ("[parts]\na = 0.99", "BasicEvent('name', 0.01)"),
        ("[parts]\na = \"FaultTree('priority-AND', True, True)\"", "order of failures"),
        ('[parts]\na = "x - 1"\n[variables]\nx = "Normal(4, 1)"', "with stress=0"),
        ("[constants]\nS = 400 MPa", "write 400 without MPa"),
        ("[constants]\nS = 10%", "write 10% as 0.1"),
        ("[constants]\nS = −3", "Type - for it"),
        ("[constants]\nS = 8,760", "8760 if the comma marks thousands"),
        ("[constants]\nS = .5", "Write 0.5"),
        ("[constants]\nHöhe = 3", '"Höhe" = 3'),
        ("[constants]\nσ = 3", '"σ" = 3'),
        ("[variables]\na = “Weibull(2, 900)”", 'Type " for it'),
        ("[variables]\na = Weibull(2, 900)", 'a = "Weibull(2, 900)"'),
        ('[variables]\na = { fit = "C:\\Users\\me\\a.csv", family = "Weibull" }', '"C:/Users/me/a.csv"'),
        ('[variables]\na = { fit = "data\\tests.csv", family = "Weibull" }', "a backslash and the next letter"),
    ],
)
def test_in_a_model_file(cli, tmp_path, text, cause):
    (path := tmp_path / "model.toml").write_text(MODEL + text + "\n", encoding="utf-8")
    result = cli("run", path)
    assert result.status == 2 and cause in result.err and "Did you mean" not in result.err, result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "docs/examples/pumps.csv"], "`outlast fit docs/examples/pumps.csv`"),
        (["fit", ROD], f"`outlast run {ROD}`"),
        ([ROD], f"`outlast run {ROD}`"),
        (["run", ROD, "--time", 5], "Here it is called '--at'"),
        (["run", ROD, "--seed", 1], '--estimator "Auto(seed=1)"'),
        (["run", ROD.removesuffix(".toml")], "Choose from: tension_rod.toml."),
        (["export", ROD], "FILE.xml: The Open-PSA file to write"),
        (["causes", ROD], "because StressStrength(...) is neither"),
        (["run", ROD, "--jsno"], "Did you mean '--json'"),
        (["cutsets", TREE, "--cutoff", 1e-9], "Here it is called '--min-probability'"),
        (["cutsets", TREE, "--csv", "--json"], "--csv lacks a value"),
        (["cutsets", TREE, "--csv", "-"], "Name a file"),
        (["cutsets", TREE, "--most", "1,000"], "1000 if"),
        (["cutsets", TREE, "--max-order", 1.5], "whole number"),
        (["cutsets", TREE, "--set", "maintenance=true"], "1 for true"),
        (["design", ROD, "--between", 1, "--reliability", 0.9], "--between LOW HIGH"),
        *((["run", TREE, f"{dash}at", 5], "Type --at") for dash in ("-", "–", "—", "–-")),
        (["run", TREE, 8760], "8760: there is no such file. If it is a value"),
        (["run", ROD, "--json", "out.json"], "out.json: there is no such file"),
        (["run", ROD, "--at", -5], "Error: The mission time is -5"),
        (["run", ROD, "--at", "8,760"], "8760 if"),
        (["run", ROD, "--at", "8760h"], "without h"),
        (["run", ROD, "--set", "mean_strength=1,200"], "1200 if"),
        (["compare", ROD, "--sweep", "mean_strength=1,200"], "1.0,200.0"),
        (["describe", LIFE, "--at", "8,760"], "8.0,760.0"),
        (["describe", LIFE, "--at", "4,380,8,760"], "ambiguous"),
        (["describe", LIFE, "--at", "500,1,000"], "ambiguous"),
        (["design", ROD, "--vary", "mean_strength", "--between", "1,000", 2, "--reliability", 0.9], "1000 if"),
        (["design", ROD, "--vary", "mean_strength", "--between", 1, 2, "--reliability", "99.9%"], "as 0.999"),
        (["replace", LIFE, "--preventive-cost", -1, "--failure-cost", 9000], "Error: --preventive-cost is -1"),
        (["cutsets", "docs/examples/cooling.xml", "--min-probability", "0,001"], "0.001 if"),
        (["cutsets", "docs/examples/cooling.xml", "--min-probability", 2], "--min-probability is 2"),
        (["replace", LIFE, "--preventive-cost", "1,500", "--failure-cost", 9000], "1500 if"),
    ],
)
def test_on_the_command_line(cli, arguments, cause):
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "") and cause in result.err, result.err


@pytest.mark.parametrize(
    ("arguments", "doubt"),
    [
        (["cutsets", TREE, "--at", 100, "--at=200"], "--at is given more than once"),
        (["cutsets", TREE, "--set", "maintenance=1", "--set", "maintenance=0"], "only the last counts"),
        (["inspect", LIFE, "--unavailability", 0.99], "write --unavailability 0.01."),
        (["cutsets", TREE, "--uncertainty", 0.05], "write --uncertainty 0.95."),
        (["inspect", LIFE, "--unavailability", 0.01], ""),
        (["cutsets", TREE, "--set", "maintenance=1", "--set", "pump_rate=1e-5", "--most", "1e3"], ""),
    ],
)
def test_a_doubtful_option_is_obeyed_with_a_warning(cli, arguments, doubt):
    result = cli(*arguments)
    assert result.status == 0 and doubt in result.err and bool(result.err) == bool(doubt), result.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
@pytest.mark.parametrize(("life", "status"), [("Weibull(900, 2)", 0), ("Weibull(", 2)])
def test_a_message_that_cannot_be_written_changes_nothing_else(redirection, life, status):
    command = [sys.executable, "-m", "outlast", "describe", life, "--json"]
    done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], capture_output=True, check=False)
    assert done.returncode == status
    assert (not done.stdout) if status else json.loads(done.stdout)["mean"] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("times", ["100,500", "10,50,100", "8.0,760.0", "0,5", "5*8760"])
def test_a_plain_list_is_read(cli, times, tmp_path):
    result = cli("describe", LIFE, "--at", times, "--csv", tmp_path / "out.csv")
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert not result.err and [float(row.split(",")[0]) for row in rows] == list(eval(f"[{times}]"))


@pytest.mark.parametrize("command", [["describe", LIFE], ["compare", ROD], ["discretize", LIFE, "Gauss(3)"]])
@pytest.mark.parametrize("name", ["other.toml", "out.xlsx"])
def test_csv_is_not_written_under_another_kind_of_name(cli, tmp_path, command, name):
    (path := tmp_path / name).write_text("kept")
    result = cli(*command, "--csv", path)
    assert (result.status, result.out, path.read_text()) == (2, "", "kept") and ".csv" in result.err


def test_a_doubtful_law_warns_once_and_stays_with_the_result(cli, tmp_path):
    (path := tmp_path / "model.toml").write_text(MODEL + '[variables]\na = "Lognormal(mu=400, sigma=30)"\n')
    result = cli("run", path, "--json")
    assert result.err.count("Lognormal(mean=400, std=30)") == 1
    assert any("Lognormal(mean=400, std=30)" in note for note in json.loads(result.out)["notes"])


def test_each_user_is_answered_in_their_own_terms(cli, tmp_path):
    (path := tmp_path / "model.toml").write_text(MODEL + "[parts]\na = \"Repairable('a', mttf=9, mttr=1)\"\n")
    assert "`outlast describe`" in " ".join(json.loads(cli("run", path, "--json").out)["notes"])
    assert "`lifetime`" in " ".join(estimate(load(path).system, at=1).notes)
    with pytest.raises(FileError, match="read_life_data"):
        load("docs/examples/pumps.csv")


@pytest.mark.parametrize("verb", [estimate, plots.stress_strength])
def test_a_model_in_place_of_its_system(verb):
    with pytest.raises(ModelError, match=r"Give model\.system"):
        verb(load(ROD))
