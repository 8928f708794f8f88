"""The CPU time of bounds on a tree in which each of 300 events has its own uncertain figure."""

import tempfile
from pathlib import Path

from timing import cpu_seconds, print_table

from outlast import load, uncertainty

EVENTS = 300
TRAINS = [range(first, first + 3) for first in range(0, EVENTS, 3)]


def open_psa():
    deviate = '<lognormal-deviate><float value="1e-6"/><float value="3"/><float value="0.95"/></lognormal-deviate>'
    law = f"<exponential>{deviate}<system-mission-time/></exponential>"
    trains = "".join("<and>" + "".join(f'<event name="e{k}"/>' for k in train) + "</and>" for train in TRAINS)
    events = "".join(f'<define-basic-event name="e{k}">{law}</define-basic-event>' for k in range(EVENTS))
    return f'<opsa-mef><define-gate name="top"><or>{trains}</or></define-gate>{events}</opsa-mef>'


def toml():
    trains = ", ".join(f"Parallel({', '.join(f'e{k}' for k in train)})" for train in TRAINS)
    rates = [f'r{k} = "Lognormal(mean=1e-6, error_factor=3)"' for k in range(EVENTS)]
    lives = [f'e{k} = "Exponential(rate=r{k})"' for k in range(EVENTS)]
    return "\n".join(["[uncertain]", *rates, "[variables]", *lives, "[model]", f'system = "Series({trains})"'])


def measure(path, text):
    path.write_text(text)
    model, found = load(path), []
    seconds = cpu_seconds(lambda: found.append(uncertainty(model, at=8760, seed=1)), repeat=1)
    return path.name, seconds, found[0].lower, found[0].upper, found[0].method


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(Path(folder, "tree.xml"), open_psa()), measure(Path(folder, "tree.toml"), toml())]
    print_table(("file", "seconds", "lower", "upper", "method"), rows)
