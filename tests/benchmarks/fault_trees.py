"""CPU time from an Open-PSA file to its top event's probability, or to its minimal cut sets, beside SCRAM's.

    python tests/benchmarks/fault_trees.py FOLDER [NAME ...] [--cut-sets] [--patience SECONDS]

FOLDER holds the trees as .xml files. If `scram` is on the path (Debian's package `scram`), it is run on each tree, and
its answer must agree. Its time is less that of a run on a tree of two events. Totals are over trees that both solve.
"""

import argparse
import math
import re
import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from timing import print_table

from outlast import NotApplicableError, cut_sets, estimate, load
from outlast.estimators import Exact

# SCRAM prints six digits.
AGREEMENT = 1e-5
SCRAM_BYTES = 4 << 30
SMALLEST = """<opsa-mef><define-fault-tree name="t"><define-gate name="top">
<or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>"""


def outlast(path, count):
    start = time.process_time()
    try:
        system = load(path).system
        answer = cut_sets(system).count if count else estimate(system, Exact()).failure_probability
    except NotApplicableError:
        answer = None
    return answer, time.process_time() - start


def scram(path, count, patience, scratch):
    """SCRAM always lists cut sets: for a probability it is held to those of order 1, which leaves that exact."""

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (patience, patience))
        resource.setrlimit(resource.RLIMIT_AS, (SCRAM_BYTES, SCRAM_BYTES))

    report = scratch / "report.xml"
    task = ["--limit-order", "1000"] if count else ["--probability", "true", "--limit-order", "1"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = ["scram", "--bdd", *task, "-o", report, path]
    if subprocess.run(command, capture_output=True, check=False, preexec_fn=limit).returncode:
        return None, math.nan
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    with report.open() as lines:
        summary = next(line for line in lines if "<sum-of-products" in line)
    return float(re.search(f' {"products" if count else "probability"}="(.*?)"', summary)[1]), seconds


def measure(paths, count, patience, scratch):
    (smallest := scratch / "smallest.xml").write_text(SMALLEST)
    installed = shutil.which("scram")
    start_up = min(scram(smallest, count, patience, scratch)[1] for _ in range(5)) if installed else 0
    for path in paths:
        ours, seconds = outlast(path, count)
        theirs, their_seconds = scram(path, count, patience, scratch) if installed and ours else (None, math.nan)
        if theirs is not None and not math.isclose(ours, theirs, rel_tol=0 if count else AGREEMENT):
            raise SystemExit(f"{path.name}: Outlast gives {ours}, and SCRAM {theirs}.")
        answer = "refused" if ours is None else f"{ours:,}" if count else f"{ours:.5e}"
        yield [path.stem, answer, seconds, "no answer" if theirs is None else max(their_seconds - start_up, 0.0)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--cut-sets", action="store_true")
    parser.add_argument("--patience", type=int, default=20, help="the CPU seconds that SCRAM gets for a tree")
    options = parser.parse_args()
    paths = [options.folder / f"{name}.xml" for name in options.names] or sorted(options.folder.glob("*.xml"))
    with tempfile.TemporaryDirectory() as scratch:
        rows = list(measure(paths, options.cut_sets, options.patience, Path(scratch)))
    both = [row for row in rows if isinstance(row[3], float)]
    rows.append([f"the {len(both)} that both solve", "", *(sum(row[column] for row in both) for column in (2, 3))])
    print_table(["tree", "cut sets" if options.cut_sets else "top event", "Outlast, CPU s", "SCRAM, CPU s"], rows)


if __name__ == "__main__":
    main()
