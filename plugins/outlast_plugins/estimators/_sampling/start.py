"""How every sampling estimator begins, and how it ends if there is nothing to sample."""

import attrs

from outlast import Estimate, Undefined
from outlast_plugins.estimators._sampling.nets import Nets
from outlast_plugins.estimators._sampling.run import REPLICATES, Run
from outlast_plugins.estimators._sampling.survey import Survey, survey
from outlast_plugins.estimators._sampling.tally import Tally

LOOK_SIZE = 64
"""The points in each net of the first look."""

LEAST_BUDGET, DEFAULT_BUDGET = 2 * REPLICATES * LOOK_SIZE, 20_000_000

_SEARCH_SHARE = 0.6  # of the budget
_BLIND_POINTS = 1 << 16


def first_look(run: Run) -> Tally:
    """A few plain nets. They settle which outcome is the rarer, and serve as a pilot if it is not very rare."""
    state = run.problem.limit_state
    tally = run.draw(Nets(state, failure=True), LOOK_SIZE, REPLICATES)
    if tally.probability > 0.5:
        run.failure = False
        survivals = (1 - tally.replicates).clip(min=0)
        tally = attrs.evolve(tally, replicates=survivals, effective_count=float(survivals.sum()) * LOOK_SIZE)
    run.plain_limit = tally.interval(plain=True)[1]
    run.problem.report(run.summarise(tally))
    return tally


def search(run: Run) -> Survey:
    """Look for the rarer outcome in the tails, and note what that cost and what it left in doubt."""
    with run.searching(_SEARCH_SHARE) as meter:
        found = survey(meter, failure=run.failure, tolerance=run.tolerance, rng=run.stream())
    run.undefined, run.doubts = found.undefined, found.doubts
    return found


def without_density(run: Run, look: Tally, found: Survey) -> Estimate:
    """The answer when the search gave nothing to sample from: a bound by intervals, or else what plain nets say."""
    outcome, bound = "failure" if run.failure else "survival", found.bound
    if look.probability or bound >= run.plain_limit:
        # With no hit so far, spending the whole budget would only lower a bound that is far too high to use.
        run.budget = run.budget if look.probability else min(run.budget, run.meter.evaluations + _BLIND_POINTS)
        tally = run.converge(Nets(run.problem.limit_state, run.failure), look, LOOK_SIZE)
        return run.conclude(tally, f"A search of the tails gave no lead to {outcome}, so the points are unweighted.")
    warnings = run.undefined.settle(0.0, run.tolerance)
    return Estimate.of_event(
        0.0,
        (0.0, bound),
        failure=run.failure,
        interval_kind="guaranteed" if bound else "exact",
        evaluations=run.meter.evaluations,
        method=run.method,
        warnings=warnings,
        notes=f"Interval arithmetic shows that {outcome} is {'this rare at most' if bound else 'impossible'}.",
    ).judged(run.tolerance, remedy="Bounds() may narrow it.")


def without_variables(run: Run) -> Estimate:
    """The answer for a margin that is one number."""
    margin = float(run.problem.limit_state.at_physical([]))
    Undefined(float(margin != margin)).settle(0.0, run.tolerance)
    fields = {"interval_kind": "exact", "evaluations": 1, "notes": "The margin holds no random variable."}
    return Estimate.of_event(0.0, (0.0, 0.0), failure=margin > 0, method=run.method, **fields)
