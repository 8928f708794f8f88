"""Reaching a rare failure through a ladder of likelier ones."""

import math

import attrs

from outlast import Estimate, Estimator, Problem, count, random_seed, relative_tolerance
from outlast_plugins.estimators._sampling.levels import climb
from outlast_plugins.estimators._sampling.meter import OutOfBudgetError
from outlast_plugins.estimators._sampling.nets import Nets
from outlast_plugins.estimators._sampling.run import REPLICATES, Run
from outlast_plugins.estimators._sampling.splitting import Splitting
from outlast_plugins.estimators._sampling.start import (
    LEAST_BUDGET,
    first_look,
    search,
    without_density,
    without_variables,
)
from outlast_plugins.estimators._sampling.survey import NEGLIGIBLE_SHARE, Survey
from outlast_plugins.estimators._sampling.tally import Tally

_CHECK_SIZE = 1024  # points in each net of the independent check
_NO_LADDER = "No ladder of levels reached the rarer outcome within the budget. Raise it, or use Auto()."
_UNCHECKED = (
    "No other method could check this answer. Where there are very many ways to fail, chains can lose the likeliest, "
    "and then come out too low."
)
_DISAGREEMENT = 2.0  # 95% half-widths, which chance exceeds about once in a thousand runs


@attrs.frozen
class SubsetSimulation(Estimator):
    """P(failure) = P(A₁)·P(A₂ | A₁)·…, over nested sets Aᵢ on which the margin is ever lower.

    Markov chains sample each set from the one before. A pilot fixes the sets, one ladder for each branch of the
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
    budget: int = count(100_000_000, least=LEAST_BUDGET)

    def estimate(self, problem: Problem) -> Estimate:
        run = Run.of(self.seeded(), problem, remedy="Raise the budget or the tolerance, or use Auto().")
        if not problem.limit_state.dimension:
            return without_variables(run)
        look = first_look(run)
        found = search(run)
        if found.mixture is None:
            return without_density(run, look, found)
        run.plain = False
        nets = Nets(problem.limit_state, run.failure, found.mixture)
        size, replicates = max(_CHECK_SIZE, nets.least_size), REPLICATES
        sampler = _ladders(run, found) if run.left > 2 * size * replicates else None
        if sampler is None or run.left - size * replicates < 2 * REPLICATES * sampler.least_size * sampler.cost:
            run.plain, run.doubts = True, (*run.doubts, _NO_LADDER)
            return run.conclude(look, "This is the first look alone.")
        check = run.draw(nets, size, replicates)
        run.undefined = max(run.undefined, check.undefined, key=lambda each: each.probability)
        tally = run.converge(sampler, run.draw(sampler, sampler.least_size, REPLICATES), sampler.least_size)
        cautions = found.cautions
        if check.probability < tally.probability and found.audit(check, run.tolerance):
            cautions += (_UNCHECKED,)
        elif _disagree(tally, check):
            run.doubts += (
                f"Importance sampling gives {check.probability:.3g} where the chains give {tally.probability:.3g}, so "
                "they may have missed a region. Use Auto().",
            )
        levels = max(len(ladder.rungs) for ladder in sampler.ladders) + 1
        note = f"Made {len(tally.replicates)} independent runs through up to {levels} levels."
        return run.conclude(tally, note, cautions)


def _ladders(run: Run, found: Survey) -> Splitting | None:
    """A ladder for each mode that matters, if any reaches its mode within the budget."""
    modes, rng = found.modes, run.stream()
    negligible = NEGLIGIBLE_SHARE * run.tolerance * found.probability / len(modes)
    try:
        with run.searching(0.5) as meter:
            ladders = [climb(mode.limit(meter), negligible, rng) for mode in modes]
    except OutOfBudgetError:
        return None
    reached = [i for i, ladder in enumerate(ladders) if ladder.hits.probability]
    if not reached:
        return None
    return Splitting(run.problem.limit_state, [modes[i] for i in reached], [ladders[i] for i in reached])


def _disagree(a: Tally, b: Tally) -> bool:
    allowed = math.hypot(a.probability * a.relative_error, b.probability * b.relative_error)
    return not abs(a.probability - b.probability) <= _DISAGREEMENT * allowed
