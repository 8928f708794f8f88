"""One sampling density for a whole event, from a search of each of its modes."""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast import Undefined
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._sampling.adaptation import Region
from outlast_plugins.estimators._sampling.formulas import Formulas, find_modes
from outlast_plugins.estimators._sampling.landmarks import find_landmarks
from outlast_plugins.estimators._sampling.limit import MOST_NUMBERS, Hits
from outlast_plugins.estimators._sampling.meter import Meter, OutOfBudgetError, is_pointwise
from outlast_plugins.estimators._sampling.mixture import Component, Mixture
from outlast_plugins.estimators._sampling.poles import near_poles
from outlast_plugins.estimators._sampling.regions import from_design_points, from_levels, mend
from outlast_plugins.estimators._sampling.scouts import party
from outlast_plugins.estimators._sampling.tally import Tally

NEGLIGIBLE_SHARE = 1e-3
"""Of the tolerance: modes that together hold less of the probability than this are left out."""

_OUT_OF_BUDGET = (
    "The budget ran out during the search for where the system fails, so a region may be missing. Raise it."
)
_NO_SLOPE = (
    "Part of the margin is flat, so nothing leads to the other outcome there, and intervals cannot rule it out. "
    "Write the margin so that it changes steadily, as strength less stress does."
)
_UNREACHED = (
    "The search met a region that the sampling density hardly reaches, so the estimate may leave it out. "
    "Use Bounds() or SubsetSimulation()."
)

_SMALLEST_SOUGHT = 1e-40  # a search that has only subset simulation to go by ends here
_SCOUTS = 1024
_LEAST_SCOUTS = 64
# Only scouts can find the branches of a black box. It gets this many over the tolerance squared, within these limits.
_SCOUTING_EFFORT = 64
_POINTWISE_SCOUTS, _MOST_SCOUTS = 4096, 1 << 17
_UNSEEN = 12  # a quarter of the scouts are plain, and n plain points rule out a probability of 3/n
_MINOR_SHARE = 0.003  # a mode this small is not worth a better density
_HARMLESS_SHARE = 0.5  # of the tolerance; a larger gap in the density is mended, before the audit can object to it
_MOST_WITNESSES = 2048  # of a whole event


@attrs.frozen(eq=False)
class Survey:
    """What the search found. There is no `mixture` if it found no point of the event.

    `modes` are those that hold enough of it to matter. `probability` is a rough value; subset simulation shows that it
    is above `floor`, and intervals that it cannot exceed `bound`. `doubts` are signs that the search missed some of
    the event, and `cautions` say what it could not rule out.
    """

    mixture: Mixture | None = None
    probability: float = 0.0
    modes: Sequence[Formulas] = ()
    floor: float = 0.0
    bound: float = 1.0
    doubts: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    undefined: Undefined = attrs.field(factory=Undefined)
    witnesses: Hits | None = None

    def audit(self, tally: Tally, tolerance: float) -> tuple[str, ...]:
        """A doubt, if the search saw much of the event where a draw as large as this one would rarely land.

        No interval can show that, because it rests on the points that were drawn.
        """
        assert self.mixture and self.witnesses
        allowed = max(tolerance, min(tally.relative_error, 1)) * tally.probability
        with np.errstate(all="ignore"):
            chances = self.mixture.ratio(self.witnesses.points, self.mixture.shares) * tally.evaluations * allowed
        unreached = self.witnesses.weights[chances < 1].sum()
        return (_UNREACHED,) if unreached > allowed or self.floor > tally.probability + allowed else ()


def survey(meter: Meter, *, failure: bool, tolerance: float, rng: np.random.Generator) -> Survey:
    """Search for failure, or for survival, up to the meter's ceiling."""
    try:
        modes = find_modes(meter, failure=failure)
    except OutOfBudgetError:
        return Survey(doubts=(_OUT_OF_BUDGET,))
    regions, bounds = [Region()] * len(modes), [1.0] * len(modes)
    scouts = [_scouts(mode, tolerance, (meter.ceiling - meter.evaluations) / len(modes)) for mode in modes]
    doubts, undefined = [], Undefined()

    def total() -> float:
        return sum(region.probability for region in regions)

    def harmless() -> float:
        return _HARMLESS_SHARE * tolerance * total()

    def negligible() -> float:
        return NEGLIGIBLE_SHARE * tolerance * total() / max(len(modes), 1)

    try:
        for i, mode in enumerate(modes):
            if mode.is_tangled:
                regions[i] = Region(witnesses=(party(mode.limit(meter), scouts[i], rng),))
            else:
                regions[i] = from_design_points(mode.limit(meter), scouts[i], find_landmarks(mode, meter, rng), rng)
        for i, mode in enumerate(modes):
            poles = near_poles(mode, meter, max(harmless() / len(modes), _SMALLEST_SOUGHT), rng)
            regions[i] = region = attrs.evolve(regions[i], witnesses=(*regions[i].witnesses, *poles))
            if not region.has_specks and (region.healthy or region.at_most < _MINOR_SHARE * total()):
                continue
            bounds[i] = mode.upper_bound()
            if bounds[i] > negligible():
                regions[i] = from_levels(mode.limit(meter), region, max(negligible(), _SMALLEST_SOUGHT), rng)
        for i, mode in enumerate(modes):
            regions[i] = mend(mode.limit(meter), regions[i], harmless(), rng)
        undefined = _find_undefined(meter, rng) if meter.saw_undefined else undefined
    except OutOfBudgetError:
        doubts.append(_OUT_OF_BUDGET)

    probability, least, dimension = total(), negligible(), meter.problem.limit_state.dimension
    if any(r.flat and b > least and m.has_steps for m, r, b in zip(modes, regions, bounds, strict=True)):
        doubts.append(_NO_SLOPE)
    found = [(m, r, r.mixture) for m, r in zip(modes, regions, strict=True) if r.mixture and r.probability > least]
    components = [
        Component(component.kernel, mode.rows, share * region.probability / probability)
        for mode, region, mixture in found
        for component, share in zip(mixture.components, mixture.shares, strict=True)
    ]
    return Survey(
        Mixture(components, dimension) if components else None,
        probability,
        [mode for mode, _, _ in found],
        max((region.floor for region in regions if not region.healthy), default=0.0),
        min(sum(bounds), 1.0),
        tuple(doubts),
        _cautions(modes, scouts, tolerance * probability),
        undefined,
        _witnesses(modes, regions, dimension, rng),
    )


def _scouts(mode: Formulas, tolerance: float, budget: float) -> int:
    wanted: float = _SCOUTS
    if is_pointwise(mode.programs):
        wanted = _POINTWISE_SCOUTS
    elif mode.has_black_box or mode.is_opaque or mode.is_tangled:
        wanted = max(min(_SCOUTING_EFFORT / tolerance**2, _MOST_SCOUTS, MOST_NUMBERS / len(mode.rows)), _SCOUTS)
    return 1 << int(max(min(wanted, budget / 4), _LEAST_SCOUTS)).bit_length() - 1


def _cautions(modes: Sequence[Formulas], scouts: Sequence[int], harmless: float) -> tuple[str, ...]:
    opaque = [(size, mode) for mode, size in zip(modes, scouts, strict=True) if mode.is_opaque]
    if not opaque or (unseen := _UNSEEN / min(size for size, _ in opaque)) <= harmless:
        return ()
    boxed = any(mode.has_black_box for _, mode in opaque)
    cause = "A black box hides its branches" if boxed else "The formula has too many branches to search one by one"
    return (
        f"{cause}, so an isolated pocket, with no slope leading to it and a probability below {unseen:.0e}, "
        "cannot be ruled out. A margin that changes steadily has none.",
    )


def _witnesses(modes: Sequence[Formulas], regions: Sequence[Region], dimension: int, rng: np.random.Generator) -> Hits:
    """The heaviest hits of every mode, as points of the whole space."""
    samples = [Hits(np.empty((dimension, 0)), np.empty(0))]
    for mode, region in zip(modes, regions, strict=True):
        for hits in region.witnesses:
            heaviest = np.argsort(hits.weights)[-max(_MOST_WITNESSES // len(modes), 1) :]
            points = rng.standard_normal((dimension, len(heaviest)))
            points[mode.rows] = hits.points[:, heaviest]
            samples.append(Hits(points, hits.weights[heaviest]))
    return Hits.joined(samples)


def _find_undefined(meter: Meter, rng: np.random.Generator) -> Undefined:
    """The probability that the margin is NaN. A density fitted to the failures may never go there."""
    state = meter.problem.limit_state
    whole = Formulas.of([meter.problem.margin], state)
    evaluate = meter.spread if whole.has_black_box else meter.evaluate

    def defined(points: Array) -> Array:
        return np.where(np.isnan(evaluate(whole, points)), -1.0, 1.0)

    limit = attrs.evolve(whole.limit(meter), constraints=defined)
    mixture = from_design_points(limit, _SCOUTS, np.empty((state.dimension, 0)), rng).mixture
    if mixture is None:
        return Undefined()
    hits = mixture.try_out(limit, max(_SCOUTS, mixture.least_points), rng)
    return state.undefined(np.full(len(hits.weights), np.nan), state.to_physical(hits.points), hits.weights)
