"""Bounds on what the other verbs say of a model: its life, its causes of failure and its unavailability."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from outlast.analysis.attribution.causes import causes
from outlast.analysis.attribution.importance import importance
from outlast.analysis.attribution.ranking import ranked
from outlast.analysis.maintenance.availability import availability
from outlast.analysis.maintenance.inspection import as_life, inspection
from outlast.analysis.maintenance.replacement import Replacement, cheapest_policy
from outlast.analysis.uncertain.bounds import Uncertainty, bound_answer
from outlast.analysis.uncertain.subjects import Uncertain, bound_model
from outlast.core.result import Result, plain
from outlast.numerics.arrays import Array, Numbers

MAX_COMPONENTS = 5
"""Each bound takes a search of its own, so only the leading components get one."""

WHOLE = "failure probability"

_AVAILABILITY_FIGURES = (
    "mean_unavailability",
    "expected_failures",
    "mean_frequency",
    "mean_up_time",
    "mean_down_time",
    "unavailability",
    "frequency",
)
_ENDS = ("value", "lower", "upper", "mean", "median")


@attrs.frozen(kw_only=True, eq=False)
class NamedUncertainty(Uncertainty):
    """The bounds on several answers, each for itself. `places` says where each name's numbers are in the arrays."""

    places: Mapping[str, int | slice]

    def of(self, name: str) -> Uncertainty:
        """The bounds on one of the answers."""
        fields = {field.name: getattr(self, field.name) for field in attrs.fields(Uncertainty)}
        fields |= {key: fields[key][self.places[name]] for key in _ENDS if fields[key] is not None}
        fields["shares"] = {source: np.asarray(share)[self.places[name]] for source, share in self.shares.items()}
        return Uncertainty(**fields)

    def to_record(self) -> dict[str, Any]:
        """Each array becomes a mapping by name."""

        def named(values: Any) -> Any:
            return None if values is None else {name: plain(values[place]) for name, place in self.places.items()}

        record = {key: value for key, value in Result.to_record(self).items() if key != "places"}
        shares = {source: named(share) for source, share in self.shares.items()}
        return record | {key: named(getattr(self, key)) for key in _ENDS} | {"shares": shares}


def bound_named(
    answers: Callable[[Any], Mapping[str, Numbers | Callable[[], Numbers]]],
    model: Uncertain,
    confidence: float,
    seed: int | None,
    choose: Callable[[Mapping[str, Numbers]], Iterable[str]] = list,
) -> NamedUncertainty:
    """The bounds on a function of a model that gives numbers, or rows of them, by name. It must not sample.

    `choose` picks the names to bound, from the point answers. A costly number may be given as a function, which is
    called only where that number is wanted.
    """
    point = {name: each() if callable(each) else each for name, each in answers(model).items()}
    places, end = dict[str, int | slice](), 0
    point = {name: point[name] for name in choose(point)}
    for name, values in point.items():
        places[name] = slice(end, end + np.size(values)) if np.ndim(values) else end
        end += np.size(values)

    value, owners = np.hstack(list(point.values())), [name for name in point for _ in np.ravel(point[name])]

    def flat(values: Mapping[str, Any], wanted: Iterable[int] = range(end)) -> Array:
        found = answers(model.with_sources(values))
        some = point | {name: found[name] for name in {owners[place] for place in wanted}}
        return np.hstack([each() if callable(each) else each for each in some.values()])

    found = bound_answer(flat, model.sources, confidence, seed, value=value, noisy=False, partial=flat)
    return NamedUncertainty(**attrs.asdict(found, recurse=False), places=places)


def life_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: Sequence[float] | Array
) -> NamedUncertainty:
    """The bounds on `b10`, the `median`, the `mean` if it is finite, and the reliability `sf` at some times."""
    has_mean = math.isfinite(as_life(model.system).mean())

    def answers(varied: Uncertain) -> dict[str, Callable[[], Numbers]]:
        life = as_life(varied.system)
        ages = functools.cache(lambda: life.ppf([0.1, 0.5]))
        figures = {"b10": lambda: ages()[0], "median": lambda: ages()[1], "sf": lambda: life.sf(at)}
        return {"mean": life.mean, **figures} if has_mean else figures

    return bound_named(answers, model, confidence, seed)


def history_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: Array
) -> Uncertainty:
    """The bounds on the probability of having failed by each of some times."""
    return bound_model(lambda varied: as_life(varied.system).cdf(at), model, confidence, seed, noisy=False)


def cause_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: float | None = None
) -> NamedUncertainty:
    """The bounds on the likeliest causes' shares, given failure by `at`, the model's own time, or else at all."""

    return bound_named(
        lambda each: causes(each.system, _mission(each, at)).given_failed_by, model, confidence, seed, _leaders
    )


def criticality_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: float | None = None
) -> NamedUncertainty:
    """The bounds on the failure probability, under the name `WHOLE`, and on the greatest criticalities."""

    def measures(varied: Uncertain) -> dict[str, Numbers]:
        found = importance(varied.system, varied.at if at is None else at)
        return {**found.criticality, WHOLE: found.failure_probability}

    return bound_named(measures, model, confidence, seed, _leaders)


def unavailability_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, interval: float
) -> Uncertainty:
    """The bounds on the fraction of the time spent down, with inspections at this interval."""
    return bound_model(
        lambda varied: inspection(varied.system, interval).unavailability, model, confidence, seed, noisy=False
    )


def availability_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: float | None = None
) -> NamedUncertainty:
    """The bounds on the figures of `availability` that are finite, up to `at`, the model's own time, or for ever."""

    def figures(varied: Uncertain) -> dict[str, Numbers]:
        found = availability(varied.system, _mission(varied, at))
        return {name: getattr(found, name) for name in _AVAILABILITY_FIGURES}

    return bound_named(figures, model, confidence, seed, lambda point: [k for k, v in point.items() if np.isfinite(v)])


def down_time_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, at: float | None = None
) -> NamedUncertainty:
    """The bounds on the greatest shares of the down time."""
    return bound_named(
        lambda each: availability(each.system, _mission(each, at)).shares, model, confidence, seed, _leaders
    )


def replacement_uncertainty(
    model: Uncertain, confidence: float = 0.95, seed: int | None = None, *, point: Replacement
) -> NamedUncertainty:
    """The bounds on the cheapest `age`, on its `cost_rate`, and on the `run_to_failure_cost_rate`."""

    def figures(varied: Uncertain) -> dict[str, Numbers]:
        found = cheapest_policy(as_life(varied.system), point.preventive_cost, point.failure_cost)
        return {name: getattr(found, name) for name in ("age", "cost_rate", "run_to_failure_cost_rate")}

    return bound_named(figures, model, confidence, seed)


def _mission(model: Uncertain, at: float | None) -> float:
    return next(time for time in (at, model.at, math.inf) if time is not None)


def _leaders(point: Mapping[str, Numbers]) -> list[str]:
    return [WHOLE] * (WHOLE in point) + [name for name in ranked(point) if name != WHOLE][:MAX_COMPONENTS]
