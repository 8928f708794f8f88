"""How often the 95% intervals hold the truth. It fails if an estimator's share, pooled over problems, is below 95%."""

import argparse
import math
import sys

import limit_states
import numpy as np
from timing import print_table

from outlast import estimate, parse

TARGET = 0.95


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("estimators", nargs="*", default=["Auto", "ImportanceSampling"])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--tolerance", type=float, default=0.02)
    parser.add_argument("--budget", help="for estimators that take one")
    sets = parser.add_mutually_exclusive_group()
    for cases in (limit_states.hard, limit_states.realistic):
        words = f"the {cases.__name__} problems, in place of the published ones"
        sets.add_argument(f"--{cases.__name__}", dest="cases", action="store_const", const=cases, help=words)
    parser.add_argument("--hidden", action="store_true", help="put each formula inside a black box")
    options = parser.parse_args()
    settings = f"tolerance={options.tolerance}" + (f", budget={options.budget}" if options.budget else "")
    pooled = {}
    for name in options.estimators:
        rows, held = [], []
        for case in (options.cases or limit_states.published)():
            system = case.system(hidden=options.hidden)
            results = [estimate(system, parse(f"{name}({settings}, seed={seed})")) for seed in range(options.seeds)]
            held.append(np.mean([case.covered_by(result) for result in results]))
            error = math.sqrt(np.mean([case.error(result) ** 2 for result in results]))
            converged = np.mean([result.converged for result in results])
            evaluations = np.median([result.evaluations for result in results])
            rows.append([case.name, f"{held[-1]:.0%}", f"{converged:.0%}", f"{error:.2%}", f"{evaluations:,.0f}"])
        pooled[name] = np.mean(held)
        print_table(["problem", "held", "converged", "root-mean-square error", "median evaluations"], rows)
        print(f"\n{name}: {pooled[name]:.1%} of {len(held) * options.seeds} intervals hold the truth.\n", flush=True)
    return int(min(pooled.values()) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
