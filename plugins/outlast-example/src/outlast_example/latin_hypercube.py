"""An estimator."""

import functools

import attrs
import numpy as np
from scipy import special

from outlast import (
    Estimate,
    Estimator,
    LimitState,
    Problem,
    Undefined,
    count,
    random_seed,
    random_stream,
    relative_tolerance,
)

# With fewer points than this of the rarer outcome, the replicates' spread says too little about the error.
_ENOUGH = 100
_TAIL = 0.025


@attrs.frozen
class LatinHypercube(Estimator):
    """Counts failures in `replicates` independent designs, each with one of its `samples` in every variable's strata.

    The interval is Student's, from the spread between the replicates. Where the rarer outcome is seldom seen it is
    Clopper and Pearson's for plain sampling, whose variance stratifying hardly ever exceeds.
    """

    samples: int = count(10_000, most=1_000_000)
    replicates: int = count(20, least=5)
    seed: int | None = random_seed()
    tolerance: float = relative_tolerance()

    def estimate(self, problem: Problem) -> Estimate:
        run = self.seeded()
        assert run.seed is not None
        draw = functools.partial(_replicate, problem.limit_state, run.samples, run.seed)
        failures, undefined = zip(*problem.map(draw, range(run.replicates)), strict=True)
        total = run.samples * run.replicates
        failure_is_rarer = 2 * sum(failures) <= total
        rare = np.array(failures) if failure_is_rarer else run.samples - np.array(failures)
        probability = rare.sum() / total
        return Estimate.of_event(
            probability,
            run._interval(rare.tolist()),
            failure=failure_is_rarer,
            interval_kind="confidence",
            evaluations=total,
            warnings=(sum(undefined, Undefined()) * (1 / total)).settle(probability, run.tolerance),
            method=repr(run),
        ).judged(run.tolerance, remedy="Raise samples, or use Auto(), which is fast on rare failures.")

    def _interval(self, counts: list[int]) -> tuple[float, float]:
        seen, total = sum(counts), self.samples * self.replicates
        if seen < _ENOUGH:
            low = special.betaincinv(seen, total - seen + 1, _TAIL) if seen else 0.0
            return float(low), float(special.betainccinv(seen + 1, total - seen, _TAIL))
        # Replicates can agree exactly and still all be off by part of a stratum.
        deviation = max(float(np.std(counts, ddof=1)), 0.5) / self.samples
        half_width = float(special.stdtrit(self.replicates - 1, 1 - _TAIL)) * deviation / self.replicates**0.5
        return seen / total - half_width, seen / total + half_width


def _replicate(state: LimitState, samples: int, seed: int, index: int) -> tuple[int, Undefined]:
    rng = random_stream(seed, index)
    strata = rng.permuted(np.tile(np.arange(samples), (state.dimension, 1)), axis=1)
    x = state.to_physical(special.ndtri((strata + rng.random(strata.shape)) / samples))
    margin = state.at_physical(x)
    return int(np.count_nonzero(margin <= 0)), state.undefined(margin, x, 1.0)
