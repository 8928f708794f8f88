"""Common-cause groups: like parts whose failures are split between causes that strike one, two or more of them.

The models are those of Mosleh, Rasmuson and Marshall, "Guidelines on Modeling Common-Cause Failures in Probabilistic
Risk Assessment" (NUREG/CR-5485), and the phi model that of the Open-PSA Model Exchange Format.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, ParameterError
from outlast.core.formulas.expression import Copy, Expression, Variable
from outlast.core.plugins.parameters import PROBABILITY
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Component, Part, mission_time
from outlast.core.systems.parts import gather_parts
from outlast.numerics.arrays import Array

Model = Literal["beta", "mgl", "alpha", "phi"]

# Every subset of eight parts.
MAX_COMMON_CAUSES = 247
# Published factors are rounded.
SUM_TOLERANCE = 1e-3
_MAX_NAMES = 8


def subset_fractions(size: int, model: Model, factors: Sequence[float], *, staggered: bool = False) -> list[float]:
    """Qₖ/Q for k from 1 to `size`: the fraction of one part's failures that one given subset of k parts has together.

    `factors` are [β] for `beta`; [β, γ, …], one fewer than the parts, for `mgl`; and one for each k otherwise.

    >>> subset_fractions(3, "mgl", [0.5, 0.25])
    [0.5, 0.1875, 0.125]
    """
    factors = [PROBABILITY.check(factor, f"A common cause's {model} factor") for factor in factors]
    if len(factors) != (count := {"beta": 1, "mgl": size - 1}.get(model, size)):
        raise ParameterError(
            f"A group of {size} parts needs {count} {model} factor{'s' * (count > 1)}, not {len(factors)}. Give them "
            f"in order, from failures of {'two or more parts' if model in ('beta', 'mgl') else 'one part'} upward."
        )
    if model in ("alpha", "phi") and abs(sum(factors) - 1) > SUM_TOLERANCE:
        raise ParameterError(
            f"The {model} factors add up to {sum(factors):.6g}, but are shares of all the failures, and must add up "
            "to 1. Check that the first is that of one part failing alone."
        )
    return unchecked_fractions(size, model, factors, staggered=staggered)


def unchecked_fractions(size: int, model: Model, factors: Sequence[Any], *, staggered: bool = False) -> list[Any]:
    """The arithmetic of `subset_fractions`, which also takes arrays of draws of the factors."""
    if model == "beta":
        return [1 - factors[0], *[0.0] * (size - 2), factors[0]]
    if model == "mgl":
        shares = [math.prod(factors[:k]) * (1 - following) for k, following in enumerate([*factors, 0.0])]
    elif model == "phi":
        return list(factors)
    else:
        weights = [factor * (1 if staggered else k) for k, factor in enumerate(factors, 1)]
        shares = [weight / sum(weights) for weight in weights]
    return [share / math.comb(size - 1, others) if np.any(share) else share for others, share in enumerate(shares)]


def common_cause(
    parts: Iterable[Part],
    *,
    beta: float | None = None,
    mgl: Sequence[float] | None = None,
    alpha: Sequence[float] | None = None,
    staggered: bool = False,
) -> list[Part]:
    """The same like parts, which now fail together at times. Use them in place of the originals, in any structure.

    Give one model: `beta`, the share of a part's failures that strike all; `mgl`, the multiple Greek letters
    [β, γ, …]; or `alpha`, the shares of failure events that strike 1, 2, … parts, with `staggered` if the parts are
    tested in turn. It splits the hazard of a life, a tested part or a repaired one, and a fixed probability itself.
    In results a part's name stands for its failing alone, and "common cause (a, b)" for a and b failing together.

    >>> from outlast import estimate
    >>> from outlast.systems import BasicEvent, Parallel
    >>> pair = common_cause([BasicEvent("a", 0.01), BasicEvent("b", 0.01)], beta=0.1)
    >>> round(estimate(Parallel(pair)).failure_probability, 6)
    0.001081
    """
    members = gather_parts([list(parts) if isinstance(parts, Iterable) else parts], "common_cause")
    models: dict[Model, Any] = {"beta": None if beta is None else [beta], "mgl": mgl, "alpha": alpha}
    given = [(model, factors) for model, factors in models.items() if factors is not None]
    if len(given) != 1 or not isinstance(given[0][1], list | tuple | np.ndarray):
        raise ParameterError("common_cause takes exactly one of beta=0.1, mgl=[0.1, 0.3] and alpha=[0.95, 0.04, 0.01].")
    if not isinstance(staggered, bool) or (staggered and alpha is None):
        raise ParameterError("common_cause: staggered is True or False, and bears only on alpha=. Leave it out.")
    units = _like_units(members)
    fractions = subset_fractions(len(units), *given[0], staggered=staggered)
    sizes = [k for k, fraction in enumerate(fractions, 1) if fraction]
    if sum(math.comb(len(units), k) for k in sizes if k > 1) > MAX_COMMON_CAUSES:
        raise ModelError(
            f"These factors give a group of {len(units)} parts more than the limit of {MAX_COMMON_CAUSES} common "
            "causes, one for each subset. Use beta=, which has one, or split it into groups of at most eight."
        )
    causes: list[list[Part]] = [[] for _ in units]
    for k in sizes:
        for subset in itertools.combinations(range(len(units)), k):
            cause = _scaled(units[subset[0]], cause_name([units[place].name for place in subset]), fractions[k - 1])
            for place in subset:
                causes[place].append(cause)
    return [_built_in("systems", "Series")(own) for own in causes]


def _like_units(members: Sequence[Part]) -> list[Variable | Component]:
    units = [member for member in members if isinstance(member, Variable | Component)]
    if len(units) < len(members):
        raise ModelError(
            "common_cause takes single parts: lives, events, tested parts or repaired ones, and not systems. Make a "
            "group of each kind of part, and build the systems from those."
        )
    if len(units) < 2:
        raise ModelError("common_cause needs at least two parts. For two of a kind, write copies(part, 2).")
    laws = [unit.distribution if isinstance(unit, Variable) else unit.scaled("part", 1.0) for unit in units]
    for unit, law in zip(units, laws, strict=True):
        if law != laws[0]:
            raise ModelError(
                f"common_cause needs like parts, but {units[0].name!r} and {unit.name!r} differ in their kind, law or "
                "schedule. Make them with copies, or put the common cause in series with each, as a part of its own."
            )
    return units


def cause_name(names: Sequence[str]) -> str:
    """What results call the cause that strikes just these parts."""
    if len(names) == 1:
        return names[0]
    return f"common cause ({', '.join(names) if len(names) <= _MAX_NAMES else f'{names[0]} to {names[-1]}'})"


def _built_in(kind: str, name: str) -> Any:
    return built_ins().lookup(name, kind)


def _scaled(unit: Variable | Component, name: str, fraction: float) -> Part:
    if isinstance(unit, Component):
        return unit.scaled(name, fraction)
    if unit.fit is None:
        return Variable(name, _built_in("distributions", "ProportionalHazards")(unit.distribution, fraction))
    score = Variable(name, _built_in("distributions", "Normal")(0, 1))
    return _FittedCause(score, Copy(f"{name} life", unit), fraction)


@attrs.frozen(eq=False, repr=False)
class _FittedCause(Component):
    """A life with a `fraction` of the hazard of a fitted one, which it holds for `uncertainty` to replace."""

    score: Variable
    whole: Variable
    fraction: float

    @property
    def name(self) -> str:
        return self.score.name

    def life(self) -> LifetimeDistribution:
        law: LifetimeDistribution = _built_in("distributions", "ProportionalHazards")(
            self.whole.distribution, self.fraction
        )
        return law

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        at, life = mission_time(at, self.name), self.life()
        return np.asarray(life.logsf(at)), np.asarray(life.logcdf(at))

    def breakpoints(self, until: float) -> Array:
        return np.append(self.whole.distribution.breakpoints(), self.whole.distribution.support())

    def margin(self, at: float | None = None) -> Expression:
        return self.score - float(self.life().to_standard_normal(mission_time(at, self.name)))

    def variables(self) -> tuple[Variable, ...]:
        return (self.score,)

    def scores(self) -> tuple[Variable, ...]:
        return (self.score,)

    def fitted_variables(self) -> tuple[Variable, ...]:
        return () if self.whole.fit is None else (self.whole,)

    def __repr__(self) -> str:
        return self.name
