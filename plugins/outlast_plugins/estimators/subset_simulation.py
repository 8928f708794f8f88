"""Subset simulation, as an estimator."""

import math

import attrs
import numpy as np

from outlast import Estimate, Estimator, EvaluationBudget, Problem, count, random_seed, relative_tolerance
from outlast_plugins.estimators._sampling.search import NEGLIGIBLE_SHARE, Search
from outlast_plugins.estimators._sampling.sequential import MIN_BUDGET, REPLICATES, Run, without_variables
from outlast_plugins.estimators._sampling.subset import subset_levels
from outlast_plugins.estimators._sampling.union import Tally, Union

# In a smaller run the chains soon share one ancestor, and the runs are then too skewed for Student's t.
_MIN_SIZE = 1024
_NO_LEVELS = "No levels reached the rarer outcome within the budget. Raise it, or use Auto()."
_UNCHECKED = (
    "No other method could check this answer. Where there are very many ways to fail, chains can lose the likeliest, "
    "and then come out too low."
)
_DISAGREEMENT = 2.0  # 95% half-widths, which chance exceeds about once in a thousand runs


@attrs.frozen
class SubsetSimulation(Estimator):
    """P(failure) = P(A₁)·P(A₂ | A₁)·…, over nested sets Aᵢ on which the margin is ever lower.

    Markov chains sample each set from the one before. A pilot fixes the sets, for each failure mode of the
    formula, and the interval comes from the spread between independent runs, each of which is unbiased. It needs no
    density, but a hundred times the evaluations of `ImportanceSampling` or more. Chains can be led away from a region,
    so the answer is checked against a short run of that method.

    >>> from outlast import Variable, estimate
    >>> from outlast.distributions import Exponential
    >>> pump = Variable("pump", Exponential(rate=2e-6))
    >>> f"{estimate(pump, SubsetSimulation(tolerance=0.1, seed=1), at=1).failure_probability:.0e}"
    '2e-06'
    """

    tolerance: float = relative_tolerance()
    seed: int | None = random_seed()
    budget: int = count(100_000_000, least=MIN_BUDGET)

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.limit_state.dimension:
            return without_variables(self.seeded(), problem)
        run = Run(self.seeded(), problem, remedy="Raise the budget or the tolerance, or use Auto().")
        search = run.search()
        if not search.found:
            return run.without_density(search)
        nets = search.union()
        chains = _chains(run, search) if run.can_afford(nets, _MIN_SIZE, 2) else None
        if chains is None or not run.can_afford(chains, _MIN_SIZE, 3):
            run.doubts += (_NO_LEVELS,)
            return run.without_density(search)
        check = run.draw(nets, _MIN_SIZE, REPLICATES)
        run.undefined = max(run.undefined, check.undefined, key=lambda each: each.probability)
        tally = run.converge(chains, run.draw(chains, _MIN_SIZE, REPLICATES), _MIN_SIZE)
        is_checked = check.probability >= tally.probability or not run.audit(search, check)
        if is_checked and _disagree(tally, check):
            run.doubts += (
                f"Importance sampling gives {check.probability:.3g} where the chains give {tally.probability:.3g}, so "
                "they may have missed a region. Use Auto().",
            )
        levels = max(sampler.cost(1) for sampler in chains.samplers)
        note = f"Made {len(tally.replicates)} independent runs through up to {levels} levels."
        result = run.conclude(chains, tally, note, search)
        return result if is_checked else attrs.evolve(result, warnings=(*result.warnings, _UNCHECKED))


def _chains(run: Run, search: Search) -> Union | None:
    """The levels of each mode that matters, if any reach their mode within the budget."""
    negligible, rng = NEGLIGIBLE_SHARE * run.tolerance * search.probability / len(search.found), run.stream()
    try:
        with run.budget.share(0.5), np.errstate(all="ignore"):
            found = [
                (
                    each.mode,
                    subset_levels(each.domain.values, each.domain.dimension, negligible / len(each.mode.rows), rng),
                )
                for each in search.found
            ]
    except EvaluationBudget.Exhausted:
        return None
    if not (reached := [(mode, levels) for mode, levels in found if levels.sample.probability]):
        return None
    modes, samplers = zip(*reached, strict=True)
    return Union(
        run.problem.limit_state, modes, samplers, [len(mode.rows) * each.probability for mode, each in reached]
    )


def _disagree(a: Tally, b: Tally) -> bool:
    allowed = math.hypot(a.probability * a.relative_error, b.probability * b.relative_error)
    return not abs(a.probability - b.probability) <= _DISAGREEMENT * allowed
