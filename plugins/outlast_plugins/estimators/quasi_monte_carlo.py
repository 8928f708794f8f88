"""Sampling with evenly spread points."""

import attrs

from outlast import Estimate, Estimator, Problem, count, random_seed, relative_tolerance
from outlast_plugins.estimators._sampling.sequential import FIRST_SIZE, MIN_BUDGET, REPLICATES, Run, without_variables


@attrs.frozen
class QuasiMonteCarlo(Estimator):
    """Counts failures in independently scrambled Sobol nets. The spread between the nets gives the interval.

    With few variables it needs far fewer points than `MonteCarlo`, and like it assumes nothing about where the failures
    lie. It draws about `samples` points if that is given, rounded down to whole nets, after a first look of 1024.
    Otherwise it draws until the interval meets the `tolerance`, or until it has drawn `budget`.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Exponential
    >>> round(estimate(Variable("pump", Exponential(rate=0.5)), QuasiMonteCarlo(seed=1), at=1).reliability, 1)
    0.6
    """

    samples: int | None = count(None, least=REPLICATES)
    seed: int | None = random_seed()
    tolerance: float = relative_tolerance()
    budget: int = count(100_000_000, least=MIN_BUDGET)

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.limit_state.dimension:
            return without_variables(self.seeded(), problem)
        # A number of samples that is given overrules the budget.
        settings = attrs.evolve(self.seeded(), budget=max(self.budget, (self.samples or 0) + MIN_BUDGET))
        run = Run(settings, problem, remedy="Draw more samples, or use Auto(), which is fast on rare failures.")
        if self.samples is None:
            tally = run.converge(run.plain, run.first, FIRST_SIZE)
        else:
            size = 1 << min(self.samples // REPLICATES, run.max_size).bit_length() - 1
            tally = run.draw(run.plain, size, self.samples // size)
        return run.conclude(run.plain, tally, f"The interval comes from {len(tally.replicates)} independent nets.")
