"""Sampling where the failures are."""

import attrs

from outlast import Estimate, Estimator, Problem, count, random_seed, relative_tolerance
from outlast_plugins.estimators._sampling.sequential import (
    DEFAULT_BUDGET,
    FIRST_SIZE,
    MIN_BUDGET,
    REPLICATES,
    Run,
    without_variables,
)

# Weights cannot do much better than plain nets on an outcome as likely as this.
_COMMON = 0.2


@attrs.frozen
class ImportanceSampling(Estimator):
    """Finds where the system fails, fits a density q there, and averages φ/q over the failures among points from q.

    Each failure mode of the formula is searched on its own, so separate and hidden regions are found. The points are
    scrambled Sobol nets, moved along lines to the boundary where that pays (line sampling), and the interval comes from
    the spread between the nets. If survival is the rarer outcome, that is sampled instead. `budget` limits the
    evaluations.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Normal
    >>> from outlast.systems import StressStrength
    >>> x, y = (Variable(name, Normal(mu=0, sigma=1)) for name in "xy")
    >>> result = estimate(StressStrength(strength=12.5, stress=abs(x * y)), ImportanceSampling(seed=1))
    >>> f"{result.failure_probability:.0e}", result.converged
    ('8e-07', True)
    """

    tolerance: float = relative_tolerance()
    seed: int | None = random_seed()
    budget: int = count(DEFAULT_BUDGET, least=MIN_BUDGET)

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.limit_state.dimension:
            return without_variables(self.seeded(), problem)
        run = Run(self.seeded(), problem, remedy="Raise the budget or the tolerance.")
        if run.first.probability > _COMMON:
            tally = run.converge(run.plain, run.first, FIRST_SIZE)
            return run.conclude(run.plain, tally, "Neither outcome is rare, so no weights were needed.")
        search = run.search()
        if not search.found or not run.can_afford(union := search.union(), FIRST_SIZE):
            return run.without_density(search)
        size = run.pilot_size(union)
        tally = run.converge(union, run.draw(union, size, REPLICATES), size)
        run.doubts += run.audit(search, tally)
        modes = sum(len(each.mode.rows) for each in search.found)
        note = f"Sampled {modes} mode{'s' * (modes > 1)} of {'failure' if run.failure else 'survival'}."
        return run.conclude(union, tally, note, search)
