"""Every command's page, as a browser lays it out on a phone and on a desktop."""

import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
TITLE = "Rod <script>document.write(1)</script> & Ø"
COMMANDS = [
    "run titled.toml --estimator FORM()",
    "compare tension_rod.toml --estimator FORM() --estimator Exact() --estimator 'MonteCarlo(samples=1000)'",
    "compare tension_rod.toml --estimator FORM() --estimator Taylor() --sweep mean_strength=800,900",
    "design shaft.toml --vary nominal --between 25 45 --reliability 0.999 --estimator FORM()",
    "describe 'Weibull(shape=2, scale=900)'",
    "discretize 'Normal(mu=0, sigma=1)' --method Taguchi()",
    "causes overfill.toml",
    "cutsets overfill.toml",
    "sequences fire.xml --uncertainty off",
    "availability overfill.toml",
    "inspect Exponential(rate=2e-6) --interval 8760",
    "replace 'Weibull(shape=2, scale=900)' --preventive-cost 1 --failure-cost 5",
    "fit pumps.csv --as-of 2024-12-31",
    "export trip_system.toml trip.xml",
    "run twin_pumps.toml",
    "cutsets cooling.xml --at 8760 --fussell-vesely --uncertainty-seed 1",
    "availability cooling.xml --at 8760 --uncertainty-seed 1",
    "causes long.toml",
    "describe long.toml",
]
LONG_NAMES = """[model]
system = "KOutOfN(common_cause(copies(pressure_transmitter_on_the_reactor_outlet, 3), mgl=[0.1, 0.3]), k=2)"
at = 8760
time_unit = "operating hours"
[variables]
pressure_transmitter_on_the_reactor_outlet = "Exponential(rate=1.234e-7)"
"""
# Opens each page in frames of two widths, and writes down what the browser made of it.
PROBE = """<script>onload = () => document.body.textContent = JSON.stringify(
    [...document.querySelectorAll('iframe')].map(frame => {
        const page = frame.contentDocument, edge = page.documentElement.clientWidth;
        return {
            name: frame.title,
            title: page.querySelector('h1').innerText,
            scripts: page.scripts.length,
            drawn: [...page.images].every(each => each.naturalWidth > 0),
            styled: getComputedStyle(page.querySelector('h1')).overflowWrap == 'anywhere',
            overflows: [...page.querySelectorAll('main *')]
                .filter(each => each.getBoundingClientRect().right > edge || each.scrollWidth > each.clientWidth + 1)
                .map(each => each.tagName),
        };
    }))</script>"""


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the path")
def test_nothing_overflows_and_text_stays_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "pages"))
    Path("titled.toml").write_text(Path("tension_rod.toml").read_text().replace("Tension rod", TITLE), encoding="utf-8")
    Path("long.toml").write_text(LONG_NAMES)
    frames = ""
    for place, command in enumerate(COMMANDS):
        assert cli(*shlex.split(command), "--report", f"{place}.html").status == 0, command
        for width in (360, 1280):
            frames += f'<iframe src="{place}.html" width="{width}" title="{html.escape(command)}"></iframe>'
    Path("probe.html").write_text(PROBE + frames)
    switches = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    switches += ["disable-component-update", "disable-sync", "allow-file-access-from-files", "dump-dom"]
    switches += [f"user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        switches.append("no-sandbox")
    command = [CHROMIUM, *(f"--{switch}" for switch in switches), Path("probe.html").resolve().as_uri()]
    seen = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=240, check=True).stdout
    pages = json.loads(html.unescape(re.search("<body>(.*)</body>", seen, re.DOTALL)[1]))
    assert len(pages) == 2 * len(COMMANDS)
    assert pages[0]["title"] == TITLE
    assert [page for page in pages if page["overflows"] or page["scripts"] or not page["drawn"] & page["styled"]] == []
