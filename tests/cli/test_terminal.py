"""What a reader sees on a terminal, and what happens if there is none."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import outlast
from outlast.cli import status
from outlast.cli.app import COMMANDS
from outlast.report import terminal
from outlast.report.document import Answer, Document, Facts, Paragraph, Table, warnings_first

ROD = Path(__file__).parents[2] / "docs" / "examples" / "tension_rod.toml"
PROGRAM = [sys.executable, "-m", "outlast"]


def model(tmp_path, text):
    (path := tmp_path / "m.toml").write_text(text)
    return path


def test_a_rare_failure_leads_with_its_own_probability(cli, tmp_path):
    path = model(tmp_path, "[model]\nsystem = \"Series(BasicEvent('a', 4.6e-8))\"")
    said = cli("run", path).out
    assert re.fullmatch(r"Failure probability 4\.60*e-8 \(exact\)", said.splitlines()[1])
    assert said.count("0.99999") == 1


def test_default_arguments_are_left_out_of_a_method(cli):
    assert re.search(
        r"Method +MonteCarlo\(samples=1000, seed=3\)\n",
        cli("run", ROD, "--estimator", "MonteCarlo(samples=1e3, seed=3)").out,
    )


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["run"], "at time 100 days"),
        (["describe"], "Hazard (1/days)"),
        (["compare", "--estimator", "Exact", "--sweep", "at=100,200"], "at (days)"),
        (["inspect"], "Every 100 days:"),
        (["causes"], "Time t (days)"),
        (["inspect"], "Interval between inspections (days)"),
        (["availability"], "Up time for each failure (days)"),
        (["replace", "--preventive-cost", 1, "--failure-cost", 5], "Age at replacement (days)"),
    ],
)
def test_the_unit_of_time_is_shown(cli, tmp_path, arguments, shown):
    text = '[model]\nsystem = "Series(x)"\nat = 100\ntime_unit = "days"\n[variables]\nx = "Weibull(shape=2, scale=900)"'
    said = cli(*arguments, model(tmp_path, text), "--plot", tmp_path / "a.svg").out
    assert shown in said + (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "days" not in cli("describe", "Exponential(rate=1)").out


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_no_digit_is_cut_off_at_any_width(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    numbers = ["500", "0.048929", "0.95107", "0.00025841", "0.0002717", "1.2345678e-10"]
    table = Table(["Time (h)", "Failed", "Surviving", "Density (1/h)", "Hazard (1/h)"], [numbers[:5]])
    facts = Facts([("Mean frequency of failure over the whole mission", numbers[5])])
    for width in range(30, 70):
        monkeypatch.setenv("COLUMNS", str(width))
        terminal.show(Document("", [table, facts]), screen := Screen())
        assert set(numbers) <= set(re.sub(r"\x1b\[[\d;]*m", "", screen.getvalue()).split()), width


@pytest.mark.parametrize("width", [30, 45, 60, 100])
def test_no_number_is_split_in_a_narrow_terminal(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "xterm")
    numbers = [f"{place}.23456789e-10" for place in range(1, 6)]
    table = Table(["Method", *"ABCDE"], [["ImportanceSampling(tolerance=0.002, seed=123456789)", *numbers]])
    terminal.show(Document("", [table, Facts([("A label that is rather long", numbers[0])])]), screen := Screen())
    text = re.sub(r"\x1b\[[\d;]*m", "", screen.getvalue())
    assert [text.count(number) for number in numbers] == [2, 1, 1, 1, 1]
    assert max(map(len, text.splitlines())) <= width


def test_warnings_come_first_and_long_notes_are_short_lines():
    sentence = "This sentence goes on for quite some time before it comes to its end."
    blocks = [Answer("Yes"), Paragraph(f"{sentence} {sentence}"), Paragraph("Careful.", warning=True)]
    terminal.show(Document("", warnings_first(blocks)), text := io.StringIO())
    assert text.getvalue().splitlines() == ["Yes", "", "Warning: Careful.", sentence, f"  {sentence}"]


def test_a_result_prints_as_the_command_line_shows_it(cli):
    result = outlast.estimate(outlast.load(ROD).system)
    assert str(result) in cli("run", ROD).out


def test_help_groups_the_commands_and_cuts_no_summary(cli):
    outcome = cli("-h")
    assert outcome.status == 0
    assert not re.search(r"[a-z]\.\.\.", outcome.out)
    assert all(f"\n  {name} " in outcome.out for name in COMMANDS)
    assert "Output:" in cli("run", "-h").out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a full device")
def test_a_full_output_gets_a_message_and_the_files_are_still_written(tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [*PROGRAM, "run", ROD, "--plot", tmp_path / "a.svg"]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (2, 1)
    assert "No space" in ended.stderr
    assert (tmp_path / "a.svg").exists()


@pytest.mark.skipif(os.name != "posix", reason="It needs POSIX pipes")
@pytest.mark.parametrize("arguments", [["run", ROD], ["--help"]])
def test_a_reader_that_has_left_ends_it_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*PROGRAM, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_closed_output_gets_a_message(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        outcome = cli("run", ROD)
    assert outcome.status == 2
    assert "closed" in outcome.err


def test_ctrl_c_during_start_up_ends_it_quietly():
    script = """
import sys
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        raise KeyboardInterrupt
sys.addaudithook(interrupt)
from outlast.cli import main
main()
"""
    ended = subprocess.run([sys.executable, "-c", script, "run", ROD], capture_output=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, b"")


def test_a_plain_run_loads_no_reader_plots_or_bounds():
    script = "import atexit, sys, outlast.cli; atexit.register(lambda: print(*sys.modules)); outlast.cli.main()"
    loaded = subprocess.run([sys.executable, "-c", script, "run", ROD], capture_output=True, text=True, check=True)
    assert not re.findall(r"\S*(?:life_tables|open_psa|\.uncertain|\.fitting|report\.html)", loaded.stdout)


@pytest.mark.parametrize(
    ("part", "name"), [("Repairable('a', mttf=9, mttr=1)", "unavailability"), ("BasicEvent('a', 0.1)", "failure prob")]
)
def test_the_status_line_names_the_measure(part, name):
    interim = []
    outlast.estimate(outlast.parse(part), outlast.parse("MonteCarlo(seed=1)"), at=5, progress=interim.append)
    assert name in status._news(interim[-1])
