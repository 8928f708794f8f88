"""The availability of repaired systems, beside RePyability, on the cases of tests/reference/repair.json.

Each side builds the system anew, and finds the unavailability at three times, its mean over the mission, and the
long-run unavailability and frequency. The error is the largest relative one among those six.
"""

import json
import math
from pathlib import Path

import numpy as np
import repyability
import surpyval
from timing import in_turn, print_table

from outlast import availability, average_unavailability, parse
from outlast.core.systems.compiled import CompiledSystem, _compile
from outlast.systems import Repairable
from outlast_plugins.systems.repairable import _shared_renewal

CASES = json.loads((Path(__file__).parents[1] / "reference/repair.json").read_text())["availability"]
# The peer's parts are nodes, and its edges have a direction, so both sides lead into the crossing c.
BRIDGE = [("s", "a"), ("s", "b"), ("a", "d"), ("b", "e"), ("a", "c"), ("b", "c"), ("c", "d"), ("c", "e")]


def ours(case, laws):
    _compile.cache_clear()
    _shared_renewal.cache_clear()
    parts = {name: Repairable(name, life=life, repair=repair) for name, (life, repair) in laws.items()}
    system = parse(case["structure"], parts)
    points = np.exp(CompiledSystem(system).log_probabilities(case["times"])[1])
    steady = availability(system, math.inf)
    return [*points, average_unavailability(system, case["mission"]), steady.unavailability, steady.frequency]


def peer_law(law):
    match type(law).__name__:
        case "Exponential":
            return surpyval.Exponential.from_params([law.rate])
        case "Weibull":
            return surpyval.Weibull.from_params([law.scale, law.shape])
        case "Lognormal":
            return surpyval.LogNormal.from_params([law.mu, law.sigma])
    return surpyval.ExactEventTime.from_params([law.mean()])


def peer(case, laws):
    names = list(laws)
    if case["structure"].startswith("Series"):
        edges = list(zip(["s", *names], [*names, "t"], strict=True))
    elif case["structure"].startswith("Parallel"):
        edges = [edge for name in names for edge in (("s", name), (name, "t"))]
    else:
        edges = [*BRIDGE, ("d", "t"), ("e", "t")]
    parts = {name: {"reliability": life, "repairability": repair} for name, (life, repair) in laws.items()}
    system = repyability.RepairableRBD(edges, parts)
    points, mean = system.point_unavailability(case["times"]), system.mission_unavailability(case["mission"])
    return [*points, mean, system.mean_unavailability(), system.system_failure_frequency()]


def prepared(solve, case, convert):
    """One side's run of a case, and its error."""
    laws = {
        name: [convert(parse(part[key])) for key in ("life", "repair")] for name, part in case["components"].items()
    }
    truth = [
        *case["unavailability"],
        *(case[key] for key in ("mean_unavailability", "steady_unavailability", "failure_frequency")),
    ]
    error = float(np.abs(np.array(solve(case, laws)) / truth - 1).max())
    return lambda: solve(case, laws), error


if __name__ == "__main__":
    rows = []
    for case in CASES:
        (run, error), (peer_run, peer_error) = prepared(ours, case, lambda law: law), prepared(peer, case, peer_law)
        time, peer_time = (1e3 * each for each in in_turn(run, peer_run))
        rows.append([case["name"], time, peer_time, peer_time / time, f"{error:.0e}", f"{peer_error:.0e}"])
    print_table(["case", "Outlast, ms", "RePyability, ms", "ratio", "Outlast's error", "RePyability's error"], rows)
    print(f"\nGeometric mean of the ratios: {np.exp(np.mean(np.log([row[3] for row in rows]))):.2g}")
