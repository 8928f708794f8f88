"""--report and --plot."""

import hashlib
import html
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
ROD = EXAMPLES / "tension_rod.toml"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SIZING = ("--between", 25, 45, "--reliability", 0.999, "--estimator", "FORM()")
SAMPLED = ("--estimator", "MonteCarlo(samples=1000)")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_on_the_page_gives_the_same_answer(cli):
    first = cli("run", ROD, "=".join(SAMPLED), "--report", "a.html", "--set", "mean_strength=900", "--json").json()
    page = html.unescape(Path("a.html").read_text(encoding="utf-8"))
    _, *arguments = shlex.split(re.search("<pre>(outlast .*?)</pre>", page)[1])
    assert "--report" not in arguments
    assert cli(*arguments).json() == first
    seed, digest = re.search(r"seed=(\d+)", first["method"])[1], hashlib.sha256(ROD.read_bytes()).hexdigest()
    for shown in (
        f"<dd>{seed}</dd>",
        digest,
        f"outlast {metadata.version('outlast')}",
        ROD.read_text(),
        "19 times in 20",
    ):
        assert shown in page
    assert re.search(">mean_strength</td><td[^>]*>900</td>", page)
    assert set(re.findall(r'(?:src|href)="(\w*)', page)) == {"data"}


@pytest.mark.parametrize(
    ("arguments", "title"),
    [
        (["run", "overfill.toml"], "Unavailability over time"),
        (["compare", "tension_rod.toml", *SAMPLED], "Deviation from the reference"),
        (["design", "shaft.toml", "--vary", "nominal", *SIZING], "Design curve"),
        (["describe", "Exponential(rate=1)"], "Hazard"),
        (["causes", "two_components.toml"], "Probability of being the cause"),
        (["inspect", "Exponential(rate=2e-6)", "--interval", 8760], "Unavailability against inspection interval"),
        (["fit", "pumps.csv", "--as-of", "2024-12-31", "--family", "Weibull"], "Weibull probability plot"),
        (["discretize", "Normal(mu=0, sigma=1)", "--method", "Taguchi()"], "Discretization and its original"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else None,
)
def test_every_analysis_has_a_figure(cli, tmp_path, monkeypatch, arguments, title):
    monkeypatch.chdir(EXAMPLES)
    assert cli(*arguments, "--json", "--plot", tmp_path / "a.svg").json()
    assert title in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_bounds_on_two_variables_shows_its_boxes(cli):
    variables = "".join(f'{name} = "Normal(mu=0, sigma=1)"\n' for name in "xy")
    Path("m.toml").write_text(f'[model]\nsystem = "StressStrength(2, x * y)"\n[variables]\n{variables}')
    cli("run", "m.toml", "--estimator", "Bounds(tolerance=0.2)", "--plot", "a.svg")
    drawn = Path("a.svg").read_text(encoding="utf-8")
    assert "Stress against strength" in drawn and "Enclosure by" in drawn


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_formats(cli, name, start):
    assert cli("run", EXAMPLES / "overfill.toml", "--plot", name).status == 0
    assert [path.read_bytes()[:4] for path in Path().iterdir()] == [start]


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--plot", "a.bmp", ".png or .svg or .pdf"),
        ("--report", "a.txt", ".html"),
        ("--report", "missing/a.html", "folder does not exist"),
        ("--report", ".", "is a folder"),
        ("--plot", "a" * 300 + ".png", "cannot be written"),
    ],
)
def test_a_bad_target_is_refused_before_the_model_is_read(cli, option, name, cause):
    outcome = cli("run", "no_such_model.toml", option, name)
    assert (outcome.status, outcome.out) == (2, "")
    assert option in outcome.err and cause in outcome.err


def test_a_missing_extra_is_refused_before_the_model_is_read(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[report]"' in cli("run", "no_such_model.toml", "--report", "a.html").err


@pytest.mark.parametrize("victim", ["m.toml", "lives.csv"])
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_never_overwritten(cli, victim, link):
    Path("lives.csv").write_text("time\n3\n5\n9\n")
    Path("m.toml").write_text('[model]\nsystem = "x"\nat = 2\n[variables]\nx = {fit = "lives.csv", family = "Weibull"}')
    before = Path(victim).read_bytes()
    link(victim, "a.html")
    assert "would be overwritten" in cli("run", "m.toml", "--report", "a.html").err
    assert Path(victim).read_bytes() == before


def test_a_failed_write_keeps_the_answer_and_the_old_file(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("a.svg").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("run", EXAMPLES / "overfill.toml", "--plot", "a.svg")
    assert outcome.status == 2 and "Availability" in outcome.out and "No space" in outcome.err
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_the_command_line_does_not_load_pyplot():
    script = "import atexit, sys, outlast.cli; atexit.register(lambda: print(*sys.modules)); outlast.cli.main()"
    command = [sys.executable, "-c", script, "run", EXAMPLES / "overfill.toml", "--plot", "a.svg"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "matplotlib" in loaded and "matplotlib.pyplot" not in loaded
