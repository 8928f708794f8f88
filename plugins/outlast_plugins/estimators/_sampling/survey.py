"""One sampling density for a whole event, from a search of each of its modes."""

import attrs
import numpy as np

from outlast import Problem, Undefined
from outlast_plugins.estimators._sampling.formulas import Formulas, Meter, OutOfBudgetError, find_modes
from outlast_plugins.estimators._sampling.landmarks import find_landmarks
from outlast_plugins.estimators._sampling.mixture import Component, Mixture
from outlast_plugins.estimators._sampling.regions import Region, from_design_points, from_levels

NEGLIGIBLE_SHARE = 1e-3
"""Of the tolerance: modes that together hold less of the probability than this are left out."""

SMALLEST_SOUGHT = 1e-40
"""A search that has only subset simulation to go by ends here."""

OUT_OF_BUDGET = "The budget ran out during the search for where the system fails, so a region may be missing. Raise it."
NO_SLOPE = (
    "Part of the margin is flat, so nothing leads to the other outcome there, and intervals cannot rule it out. "
    "Write the margin so that it changes steadily, as strength less stress does."
)

_SCOUTS = 1024
_BLACK_BOX_SCOUTS = 4096  # its branches cannot be seen, so only scouts can find them
_LEAST_SCOUTS = 64
_MINOR_SHARE = 0.003  # a mode this small is not worth a better density


@attrs.frozen(eq=False)
class Survey:
    """What the search found. There is no `mixture` if it found no point of the event.

    `probability` is a rough value, and `bound` is one that intervals show it cannot exceed. `doubts` are reasons to
    fear that the search missed some of the event.
    """

    mixture: Mixture | None
    probability: float
    modes: int
    bound: float
    doubts: tuple[str, ...]
    undefined: Undefined
    evaluations: int


def survey(problem: Problem, *, failure: bool, tolerance: float, budget: float, rng: np.random.Generator) -> Survey:
    """Search for failure, or for survival, with at most `budget` evaluations."""
    meter, modes = Meter(problem, budget), find_modes(problem, failure=failure)
    regions, bounds = [Region()] * len(modes), [1.0] * len(modes)
    doubts, undefined = [], Undefined()
    try:
        for i, mode in enumerate(modes):
            leads = find_landmarks(mode, meter, rng)
            regions[i] = from_design_points(meter.limit(mode), _scouts(mode, budget / len(modes)), leads, rng)
        for i, mode in enumerate(modes):
            total = sum(region.probability for region in regions)
            negligible = NEGLIGIBLE_SHARE * tolerance * total / len(modes)
            if regions[i].mixture is None:
                bounds[i] = mode.upper_bound()
            elif regions[i].healthy or (regions[i].telling and regions[i].probability < _MINOR_SHARE * total):
                continue
            if bounds[i] > negligible:
                regions[i] = from_levels(meter.limit(mode), regions[i], max(negligible, SMALLEST_SOUGHT), rng)
        undefined = _find_undefined(problem, meter, rng) if meter.saw_undefined else undefined
    except OutOfBudgetError:
        doubts.append(OUT_OF_BUDGET)

    total = sum(region.probability for region in regions)
    negligible = NEGLIGIBLE_SHARE * tolerance * total / max(len(modes), 1)
    if any(region.flat and bound > negligible for region, bound in zip(regions, bounds, strict=True)):
        doubts.append(NO_SLOPE)
    found = [(m, r, r.mixture) for m, r in zip(modes, regions, strict=True) if r.mixture and r.probability > negligible]
    components = [
        Component(component.kernel, mode.rows, share * region.probability / total)
        for mode, region, mixture in found
        for component, share in zip(mixture.components, mixture.shares, strict=True)
    ]
    return Survey(
        Mixture(components, problem.limit_state.dimension) if components else None,
        total,
        len(found),
        min(sum(bounds), 1.0),
        tuple(doubts),
        undefined,
        meter.evaluations,
    )


def _scouts(mode: Formulas, budget: float) -> int:
    affordable = 1 << max(int(budget / 8).bit_length() - 1, 0)
    return max(min(_BLACK_BOX_SCOUTS if mode.has_black_box else _SCOUTS, affordable), _LEAST_SCOUTS)


def _find_undefined(problem: Problem, meter: Meter, rng: np.random.Generator) -> Undefined:
    """The probability that the margin is NaN. A density fitted to the failures may never go there."""
    state = problem.limit_state
    whole = Formulas.of([problem.margin], state)
    limit = attrs.evolve(
        meter.limit(whole), constraints=lambda points: np.where(np.isnan(meter.evaluate(whole, points)), -1.0, 1.0)
    )
    mixture = from_design_points(limit, _SCOUTS, np.empty((state.dimension, 0)), rng).mixture
    if mixture is None:
        return Undefined()
    hits = mixture.try_out(limit, max(_SCOUTS, mixture.least_points), rng)
    return state.undefined(np.full(len(hits.weights), np.nan), state.to_physical(hits.points), hits.weights)
