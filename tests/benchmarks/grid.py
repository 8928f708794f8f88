"""Grid on 1e8 combinations beside a hand-written blocked NumPy loop, and Grid() on the reference problems."""

import json
import resource
import sys
from pathlib import Path

import numpy as np
from timing import cpu_seconds, print_table

from outlast import NotApplicableError, Variable, estimate, parse
from outlast.discretizers import NormalScore
from outlast.estimators import Grid

METHOD = NormalScore(points=100)
VARIABLES = {
    "S": "Lognormal(mean=400, std=40)",
    "M": "Gumbel(mean=2e6, std=4e5)",
    "a": "Normal(mu=40, sigma=0.5)",
    "b": "Normal(mu=30, sigma=0.5)",
}
# Each model is a strength and a stress, in the notation and in NumPy.
MODELS = {
    "shaft, sides share a variable": (
        "StressStrength(strength=S * (40 / a)**0.1, stress=16 * M * a / (pi * (a**4 - b**4)))",
        lambda S, M, a, b: S * (40 / a) ** 0.1 > 16 * M * a / (np.pi * (a**4 - b**4)),
    ),
    "every step on the whole grid": (
        "StressStrength(strength=500, stress=sqrt((S * a * b / M + 1)**2 + 3) * M / (a * b) / 9)",
        lambda S, M, a, b: np.sqrt((S * a * b / M + 1) ** 2 + 3) * M / (a * b) / 9 < 500,
    ),
    "shaft, sides independent": (
        "StressStrength(strength=S, stress=16 * M * a / (pi * (a**4 - b**4)))",
        lambda S, M, a, b: 16 * M * a / (np.pi * (a**4 - b**4)) < S,
    ),
}


def build(system, variables):
    return parse(system, {name: Variable(name, parse(text)) for name, text in variables.items()})


def by_hand(works):
    """The reliability alone, from blocks of 100,000 combinations, with no check for NaN."""
    S, M, a, b = (METHOD.discretize(parse(text)) for text in VARIABLES.values())
    inner = np.outer(a.probabilities, b.probabilities).ravel()
    total = 0.0
    for strength, weight in zip(S.values, S.probabilities, strict=True):
        for rows in np.arange(M.values.size).reshape(10, -1):
            mask = works(strength, M.values[rows, None, None], a.values[:, None], b.values)
            total += weight * (M.probabilities[rows] @ (mask.reshape(rows.size, -1) @ inner))
    return total


def speed():
    for name, (text, works) in MODELS.items():
        system = build(text, VARIABLES)
        np.testing.assert_allclose(estimate(system, Grid(METHOD)).reliability, by_hand(works), rtol=1e-12)
        ours = cpu_seconds(lambda system=system: estimate(system, Grid(METHOD)), repeat=5)
        theirs = cpu_seconds(lambda works=works: by_hand(works), repeat=5)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        yield name, ours, theirs, ours / theirs, round(peak)


def accuracy():
    for problem in json.loads((Path(__file__).parents[1] / "reference" / "limit_states.json").read_text()):
        system = build(f"StressStrength(strength={problem['margin']}, stress=0)", problem["variables"])
        about = problem["name"], len(problem["variables"])
        try:
            result = estimate(system, Grid())
        except NotApplicableError:
            yield *about, "refused", "", "", ""
            continue
        truth, slack = problem["failure_probability"], 3 * problem["relative_uncertainty"]
        holds = result.interval[0] <= truth * (1 + slack) and truth * (1 - slack) <= result.interval[1]
        yield *about, abs(result.failure_probability / truth - 1), result.relative_half_width, result.converged, holds


if __name__ == "__main__":
    print_table(["1e8 combinations", "Grid, s", "NumPy loop, s", "ratio", "process peak, MB"], speed())
    print()
    print_table(["Grid()", "variables", "relative error", "claimed", "converged", "interval holds"], accuracy())
