"""Sampling where the failures are."""

import attrs

from outlast import Estimate, Estimator, Problem, count, random_seed, relative_tolerance
from outlast_plugins.estimators._sampling.nets import Nets
from outlast_plugins.estimators._sampling.run import REPLICATES, Run
from outlast_plugins.estimators._sampling.start import (
    DEFAULT_BUDGET,
    LEAST_BUDGET,
    LOOK_SIZE,
    first_look,
    search,
    without_density,
    without_variables,
)
from outlast_plugins.estimators._sampling.tally import Tally

# Plain nets need no search. They are used if the first look had this many hits, and promises an answer from no more
# numbers than a search would draw.
_LEAST_PLAIN_HITS = 16
_MOST_PLAIN_NUMBERS = 1 << 17
# Weights cannot do much better than plain nets on an outcome as likely as this.
_COMMON = 0.2


@attrs.frozen
class ImportanceSampling(Estimator):
    """Finds where the system fails, fits a density q there, and averages φ/q over the failures among points from q.

    Each branch of the formula is searched on its own, so separate and hidden regions are found. The points are
    scrambled Sobol nets, and the interval comes from the spread between them. If survival is the rarer outcome, that
    is sampled instead. `budget` limits the evaluations.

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
    budget: int = count(DEFAULT_BUDGET, least=LEAST_BUDGET)

    def estimate(self, problem: Problem) -> Estimate:
        run = Run.of(self.seeded(), problem, remedy="Raise the budget or the tolerance.")
        if not problem.limit_state.dimension:
            return without_variables(run)
        look = first_look(run)
        plain = Nets(problem.limit_state, run.failure)
        if _plain_will_do(run, plain, look):
            return run.conclude(
                run.converge(plain, look, LOOK_SIZE), "Neither outcome is rare, so no weights were needed."
            )

        found = search(run)
        weighted = Nets(problem.limit_state, run.failure, found.mixture)
        if found.mixture is None or run.left < REPLICATES * weighted.least_size:
            return without_density(run, look, found)
        run.plain = False
        pilot = run.draw(weighted, weighted.least_size, REPLICATES)
        tally = run.converge(weighted, pilot, weighted.least_size)
        run.doubts += found.audit(tally, run.tolerance)
        modes = len(found.modes)
        note = f"Sampled {modes} mode{'s' * (modes > 1)} of {'failure' if run.failure else 'survival'}."
        return run.conclude(tally, note, found.cautions)


def _plain_will_do(run: Run, plain: Nets, look: Tally) -> bool:
    if look.effective_count < _LEAST_PLAIN_HITS:
        return False
    size, replicates = run.plan(plain, look, LOOK_SIZE)
    cheap = size * replicates * plain.state.dimension <= _MOST_PLAIN_NUMBERS and not plain.state.program.black_boxes
    return cheap or look.probability > _COMMON
