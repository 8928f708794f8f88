"""`outlast run`, and what all the commands share."""

import math
import os
import signal
import subprocess
import sys

import pytest
from scipy import integrate, stats

from outlast.cli.app import COMMANDS

ROD = "docs/examples/tension_rod.toml"
SEEDED = ("--estimator", "MonteCarlo(samples=3e5, seed=1)")


def test_json_has_the_fields_of_an_estimate(cli, reference):
    row = reference("published")["tension_element"][-1]
    result = cli("run", ROD, "--set", f"mean_strength={row['mean_strength']}", "--json").json()
    assert result["reliability"] == pytest.approx(row["exact"], abs=0.005)
    assert result["interval"][0] <= result["failure_probability"] <= result["interval"][1]
    assert {"interval_kind", "reliability_index", "evaluations", "converged", "warnings", "method"} <= result.keys()


def test_a_shared_load_is_counted_once(cli):
    def lognormal(mean, std):
        sigma = math.sqrt(math.log1p((std / mean) ** 2))
        return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))

    scale = 10 * math.sqrt(6) / math.pi
    load = stats.gumbel_r(50 - 0.5772156649 * scale, scale)
    hook, shackle, link = lognormal(130, 10), lognormal(135, 12), lognormal(140, 9)
    truth = integrate.quad(lambda x: load.pdf(x) * (1 - hook.sf(x) * shackle.sf(x) * link.sf(x) ** 8), 40, 300)[0]
    result = cli("run", "docs/examples/lifting_gear.toml", "--estimator", "Auto(seed=1)", "--json").json()
    assert result["failure_probability"] == pytest.approx(truth, rel=0.02)
    assert max(result["drivers"], key=result["drivers"].get) == "load"


def test_workers_do_not_change_the_answer(cli):
    assert cli("run", ROD, *SEEDED, "--workers", 2).out == cli("run", ROD, *SEEDED).out != ""


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("--set", "mean_strenght=1"), "Did you mean 'mean_strength'?"),
        (("--set", "mean_strength"), "NAME=VALUE"),
        (("--set", "mean_strength=1,5"), "no separators"),
        (("--estimator", "MonteCarl"), "Did you mean 'MonteCarlo'?"),
        (("--at", "nan"), "at least 0"),
        (("--workers", 2, "--scheduler", "tcp://127.0.0.1:1"), "Give one of them"),
        (("--jsn",), "--json"),
    ],
)
def test_a_bad_option_exits_with_2(cli, arguments, remedy):
    outcome = cli("run", ROD, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert remedy in outcome.err


def test_a_title_is_neither_markup_nor_control_codes(cli, tmp_path):
    (path := tmp_path / "model.toml").write_text(
        '[model]\ntitle = "[bold]a[/x] :smile: \\u001b[2J"\nsystem = "StressStrength(strength=2, stress=1)"'
    )
    assert cli("run", path).out.splitlines()[0] == r"[bold]a[/x] :smile: \x1b[2J"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert "--json" in cli(command, "--help").out
    assert command in cli("--help").out


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_estimate_so_far():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "outlast", "run", ROD, "--estimator", "MonteCarlo(samples=1e12)"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"evaluations" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        printed = process.communicate()[0].decode()
    os.close(screen)
    assert process.returncode == 130
    assert all(part in printed for part in ("Reliability 0.6", "NOT CONVERGED", "Interrupted"))
