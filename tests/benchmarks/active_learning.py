"""ActiveLearning's calls, error and coverage, with each reference margin hidden in a black box."""

import argparse
import time

import limit_states
import numpy as np
from timing import print_table

from outlast import estimate
from outlast.estimators import ActiveLearning

PROBLEMS = "RP14 RP38 RP53 RP111 four_branch_7 paris_crack beam_1e-14_SI truss23 portal_frame mixed_units"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS.split())
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    cases, rows = {case.name: case for case in (*limit_states.published(), *limit_states.realistic())}, []
    for case in (cases[name] for name in options.problems):
        start = time.process_time()
        results = [estimate(case.system(hidden=True), ActiveLearning(seed=seed)) for seed in range(options.seeds)]
        rows.append(
            [
                case.name,
                str(len(case.variables)),
                f"{np.mean([each.evaluations for each in results]):.0f}",
                f"{max(abs(case.error(each)) for each in results):.1%}",
                str(sum(each.converged for each in results)),
                str(sum(map(case.covered_by, results))),
                f"{(time.process_time() - start) / options.seeds:.1f}",
            ]
        )
    print_table(["Problem", "Variables", "Mean calls", "Worst error", "Converged", "Held the truth", "Seconds"], rows)


if __name__ == "__main__":
    main()
