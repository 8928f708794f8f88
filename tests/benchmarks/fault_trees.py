"""CPU time from an Open-PSA file to its top event's probability, tree by tree.

    python tests/benchmarks/fault_trees.py FOLDER [NAME ...]

FOLDER holds the Aralia trees, and an `index.json` that lists for each its `file`, its `basic_events`, and SCRAM's
`failure_probability` and `scram_seconds`. Trees that SCRAM did not solve are run only when they are named.
"""

import argparse
import json
import math
import time
from pathlib import Path

from timing import print_table

from outlast import NotApplicableError, estimate, load
from outlast.estimators import Exact

# SCRAM prints six digits.
AGREEMENT = 1e-5


def measure(folder, entry):
    start = time.process_time()
    try:
        probability = estimate(load(folder / entry["file"]).system, Exact()).failure_probability
    except NotApplicableError:
        probability = None
    seconds = time.process_time() - start
    if (expected := entry["failure_probability"]) and not math.isclose(probability or 0, expected, rel_tol=AGREEMENT):
        raise SystemExit(f"{entry['file']}: Outlast gives {probability}, and SCRAM {expected}.")
    answer = "refused" if probability is None else f"{probability:.5e}"
    return [Path(entry["file"]).stem, entry["basic_events"], answer, seconds, entry["scram_seconds"] or "unsolved"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    options = parser.parse_args()
    rows = [
        measure(options.folder, entry)
        for entry in json.loads((options.folder / "index.json").read_text())
        if (Path(entry["file"]).stem in options.names if options.names else entry.get("scram_seconds"))
    ]
    if not options.names:
        rows.append([f"all {len(rows)}", "", "", sum(row[3] for row in rows), sum(row[4] for row in rows)])
    print_table(["tree", "basic events", "top event", "Outlast, CPU s", "SCRAM, s (as recorded)"], rows)


if __name__ == "__main__":
    main()
