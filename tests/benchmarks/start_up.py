"""`outlast run` on the tension rod, beside the bare import of NumPy and scipy.special. Both have their bytecode."""

import os
import resource
import statistics
import subprocess
import sys
from pathlib import Path

from timing import print_table

ROD = Path(__file__).parents[2] / "docs" / "examples" / "tension_rod.toml"
RUNS = {
    "import numpy, scipy.special": ["-c", "import numpy, scipy.special"],
    "outlast run": ["-m", "outlast", "run", ROD],
}


def cpu_seconds_of(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, env=environment, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    rounds = [[cpu_seconds_of(arguments) for arguments in RUNS.values()] for _ in range(11)]
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    print_table(
        ["", "CPU seconds", "Ratio"],
        [[name, each, each / medians[0]] for name, each in zip(RUNS, medians, strict=True)],
    )
