"""Plain random sampling."""

import functools
from collections.abc import Mapping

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
from outlast_plugins.estimators._sampling.sequential import FIRST_SIZE, doubling_ranges

_TAIL = 0.025
# A block holds about this many numbers, whatever the dimension.
_BLOCK_NUMBERS = 2**18
# A user's own code may be slow, so its blocks start small and stay short: the run can stop only at the end of one.
_BLACK_BOX_BLOCK = 1024


@attrs.frozen
class MonteCarlo(Estimator):
    """Counts failures among independent samples. Its Clopper-Pearson interval holds even if it sees none.

    It draws exactly `samples` points if that is given. Otherwise it draws until the interval meets the `tolerance`,
    which takes about 4/(p·tolerance²) points, or until it has drawn `budget`.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Exponential
    >>> result = estimate(Variable("pump", Exponential(rate=1e-9)), MonteCarlo(samples=1000, seed=1), at=1)
    >>> result.failure_probability, round(result.interval[1], 4), result.converged
    (0.0, 0.0037, False)
    """

    also_known_as = ("MC", "MCS")

    samples: int | None = count(None)
    seed: int | None = random_seed()
    tolerance: float = relative_tolerance()
    budget: int = count(100_000_000)

    def estimate(self, problem: Problem) -> Estimate:
        run, state = self.seeded(), problem.limit_state
        assert run.seed is not None
        total = run.samples or run.budget
        size = max(_BLOCK_NUMBERS // max(state.dimension, 1), 256)
        first, size = (FIRST_SIZE, min(size, _BLACK_BOX_BLOCK)) if state.program.black_boxes else (size, size)
        blocks = enumerate(map(len, doubling_ranges(total, first, size)))
        tally = _Tally()
        for block in problem.map_blocks(functools.partial(_draw, state, run.seed), blocks):
            tally += block
            # Whatever the samples still to come, these undefined ones are too many: say so now.
            (tally.undefined * (1 / total)).settle(0.5, run.tolerance)
            result = run._summarise(tally)
            problem.report(result)
            if run.samples is None and result.converged:
                break
        smaller = min(result.reliability, result.failure_probability)
        warnings = (tally.undefined * (1 / tally.drawn)).settle(smaller, run.tolerance)
        return attrs.evolve(result, warnings=result.warnings + warnings)

    def _summarise(self, tally: "_Tally") -> Estimate:
        rare, defined = min(tally.failed, tally.survived), tally.failed + tally.survived
        low = special.betaincinv(rare, defined - rare + 1, _TAIL) if rare else 0.0
        high = special.betainccinv(rare + 1, defined - rare, _TAIL) if defined else 1.0
        return Estimate.of_event(
            rare / max(defined, 1),
            (float(low), float(high)),
            failure=tally.failed <= tally.survived,
            interval_kind="confidence",
            evaluations=tally.drawn,
            method=repr(self),
        ).judged(self.tolerance, remedy="Draw more samples, or use Auto(), which is fast on rare failures.")

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return dict.fromkeys(("n", "size", "trials", "n_samples"), "samples")


@attrs.frozen
class _Tally:
    drawn: int = 0
    failed: int = 0
    survived: int = 0
    undefined: Undefined = attrs.field(factory=Undefined)

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(
            self.drawn + other.drawn,
            self.failed + other.failed,
            self.survived + other.survived,
            self.undefined + other.undefined,
        )


def _draw(state: LimitState, seed: int, task: tuple[int, int]) -> _Tally:
    block, size = task
    x = state.to_physical(random_stream(seed, block).standard_normal((state.dimension, size)))
    margin = state.at_physical(x)
    failed, survived = int(np.count_nonzero(margin <= 0)), int(np.count_nonzero(margin > 0))
    return _Tally(size, failed, survived, state.undefined(margin, x, 1.0))
