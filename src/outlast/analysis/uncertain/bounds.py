"""Bounds on the answers of a function of named sources: fits, stated distributions, or both."""

import collections
import functools
import math
import secrets
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from scipy import special

from outlast.analysis.fitting.life_data import LifeData, counted
from outlast.analysis.fitting.nonparametric import CONFIDENCE
from outlast.analysis.fitting.result import Fit
from outlast.analysis.uncertain import propagation
from outlast.analysis.uncertain.likelihood_ratio import Extreme, Search
from outlast.analysis.uncertain.scale import SCALES, OutOfRangeError, Scale
from outlast.analysis.uncertain.scenarios import Answer, Partial, Scenarios
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import listed
from outlast.core.estimation.calls import sharing_calls
from outlast.core.plugins.parameters import Range
from outlast.core.result import Result
from outlast.numerics.arrays import Array, Numbers

Source: TypeAlias = Fit | LifetimeDistribution

FEW_FAILURES = 15
"""For one Weibull fit, 95% bounds held in 90.5% of 200 trials with 5 failures, and in 92.0% with 15."""

_NOTABLE_SHARE, _TRACE_SHARE = 0.05, 1e-3
_TOLERATED_REFUSALS = 0.1  # of the tail that a bound cuts off
_TOLERATED_NOISE, _TOLERATED_EXCESS = 0.02, 0.15  # of the distance between the bounds
_FAR_TAIL, _FAR_SHARE = 1e-4, 0.1  # a mean is rough if so few of the draws make up so much of it
_SHARED_LOSS = 0.005  # of the width that the fits give, at each end
_MAX_TESTED = 20
_SEEDS = 10**9


@attrs.frozen(kw_only=True, eq=False)
class Uncertainty(Result):
    """An answer, between the two-sided bounds that its sources leave open at the level `confidence`.

    `value` is the answer with each fit at its estimate and each uncertain constant at its mean. If all sources are
    fits, the bounds are those of the likelihood ratio. If all are distributions, they are percentiles, and the answer
    also has a `mean` and a `median`. `shares` divides the doubt among the sources, largest first. Each is an array if
    the answer is one.

    `converged` is false if a bound could not be found, or may be too narrow; `warnings` then says why. `method` says
    how the bounds were found, with the `seed` of any draws, and `evaluations` counts the answers that it took.
    """

    value: Numbers
    lower: Numbers
    upper: Numbers
    confidence: float
    shares: Mapping[str, Numbers]
    mean: Numbers | None = None
    median: Numbers | None = None
    converged: bool = True
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    method: str = ""
    seed: int | None = None
    evaluations: int = 0


def point_value(name: str, source: Source) -> Any:
    """What a source stands for in the point answer."""
    if isinstance(source, Fit):
        return source.distribution
    source.require_moments(1, needed_by=f"The uncertain constant {name!r}", instead="Truncate it, or choose another.")
    return source.mean()


@sharing_calls()
def bound_answer(
    answer: Answer,
    sources: Mapping[str, Source],
    confidence: float = 0.95,
    seed: int | None = None,
    *,
    value: Numbers | None = None,
    noisy: bool | None = None,
    arrays: Callable[[Mapping[str, Array]], Array] | None = None,
    build: Callable[[Mapping[str, Any]], object] | None = None,
    partial: Partial | None = None,
) -> Uncertainty:
    """The bounds on an answer. `value` is the point answer, if it is known already.

    `noisy` says whether the answer comes from a sampler, if that is known. `arrays`, if there is one, gives the
    answers for an array of draws of each source, which must then all be distributions. `build` is the answer's first
    step, which makes a model and checks its parameters. `partial` spares the work on the numbers that are not wanted.
    """
    confidence = CONFIDENCE.check(confidence, "The confidence")
    seed = None if seed is None else Range(0, math.inf, True, whole=True).check(seed, "The seed")
    with np.errstate(all="ignore"):
        point = {name: point_value(name, source) for name, source in sources.items()}
        scenarios = Scenarios(answer, sources, point, value, float(special.ndtri((1 + confidence) / 2)), partial)
        if scenarios.constants:
            scenarios.require_ranges(build)
        return _Analysis(scenarios, sources, confidence, noisy).run(seed, arrays)


def _sharing_data(fits: Mapping[str, Fit]) -> list[str]:
    """The fits that were made from the same rows as another, as a series of modes and one of its modes are."""

    def content(data: LifeData) -> bytes:
        rows, kinds = np.unique(np.column_stack([data.lower, data.upper, data.entry]), axis=0, return_inverse=True)
        return np.column_stack([rows, np.bincount(kinds.ravel(), data.count)]).tobytes()

    held = {
        name: {content(each.data) for each in (fit, *getattr(fit, "modes", {}).values())} for name, fit in fits.items()
    }
    counts = collections.Counter(data for own in held.values() for data in own)
    return [name for name, own in held.items() if any(counts[data] > 1 for data in own)]


class _Analysis:
    """The work on one answer. A doubt is a warning that the bounds may be too narrow, and a caution is any other."""

    def __init__(
        self, scenarios: Scenarios, sources: Mapping[str, Source], confidence: float, noisy: bool | None
    ) -> None:
        self._scenarios, self._confidence, self._noisy = scenarios, confidence, noisy
        self._fits, self._constants, self._region = scenarios.fits, scenarios.constants, scenarios.region
        self._all_fits = {name: source for name, source in sources.items() if isinstance(source, Fit)}
        self._doubts: list[str] = []
        self._cautions: list[str] = []

    def run(self, seed: int | None, arrays: Callable[[Mapping[str, Array]], Array] | None) -> Uncertainty:
        count, fields = len(self._scenarios.values), dict[str, Any]()
        ends, weights = np.array([self._scenarios.values, self._scenarios.values]), np.zeros((len(self._fits), count))
        extremes: list[tuple[Extreme, Extreme]] = []
        for place in range(count if self._fits else 0):
            ends[:, place], weights[:, place], pair = self._likelihood_ratio(place)
            extremes.append(pair)
        method = "the likelihood ratio"
        if self._constants:
            fields["seed"] = seed = secrets.randbelow(_SEEDS) if seed is None else seed
            ends, weights, method = self._percentiles(extremes, weights, np.random.default_rng(seed), arrays, fields)
        else:
            ends = np.array([np.fmin(ends[0], self._scenarios.values), np.fmax(ends[1], self._scenarios.values)])
        if np.isnan(ends).all():
            value, nothing = self._shaped(self._scenarios.values), self._shaped(ends[0])
            warning = f"There are no bounds, since the answer was refused at every draw: {self._scenarios.refusal}"
            fields = {"converged": False, "warnings": (warning,), "evaluations": self._scenarios.evaluations}
            return Uncertainty(
                value=value, lower=nothing, upper=nothing, confidence=self._confidence, shares={}, **fields
            )
        unused = self._unused(weights)
        totals = weights.sum(axis=0)
        shares = dict(zip([*self._fits, *self._constants], weights / np.where(totals > 0, totals, 1), strict=True))
        self._judge_fits(shares)
        self._judge_function(ends)
        order = sorted(shares, key=lambda name: -shares[name].sum())
        return Uncertainty(
            value=self._shaped(self._scenarios.values),
            lower=self._shaped(ends[0]),
            upper=self._shaped(ends[1]),
            confidence=self._confidence,
            shares={name: self._shaped(shares[name]) for name in order},
            converged=not self._doubts,
            warnings=tuple(dict.fromkeys(self._doubts + self._cautions)),
            notes=(f"The answer does not depend on {listed(unused)}.",) if unused else (),
            method=method,
            evaluations=self._scenarios.evaluations,
            **fields,
        )

    def _likelihood_ratio(self, place: int) -> tuple[Array, Array, tuple[Extreme, Extreme]]:
        """One answer's bounds with the constants at their medians, each fit's weight in them, and where they lie."""
        origin = np.zeros(self._region.size)
        if not (centre := self._scenarios.at_point(origin)[place]) > -math.inf:
            self._doubts.append(f"An answer is {centre} at the estimates, so no bounds were found for it.")
            return np.full(2, centre), np.zeros(len(self._fits)), (Extreme(origin, centre),) * 2
        for scale in SCALES:
            try:
                search = Search(self._region, self._on_scale(place, scale), scale.unit, noisy=self._noisy)
                pair = search.extreme(-1), search.extreme(1)
            except OutOfRangeError:
                continue
            # A size that only happens to lie below 1 is no probability, and its logit has a pole in the search's way.
            if scale.high != 1 or pair[1].converged:
                break
        for word, extreme in zip(("lower", "upper"), pair, strict=True):
            if math.isinf(extreme.value):
                self._cautions.append(f"The data set no {word} limit, so that bound is the end of the answer's range.")
            elif not extreme.converged:
                self._doubts.append(
                    f"The search for the {word} bound did not converge, so the true one may lie farther out."
                )
        if search.was_refused:
            self._doubts.append(
                f"The bounds leave out parameters that the data allow, for which the answer was refused: "
                f"{self._scenarios.refusal}"
            )
        widths = np.nan_to_num(search.widths, posinf=1e100)
        return scale.back(np.array([each.value for each in pair])), widths**2, pair

    def _percentiles(
        self,
        extremes: list[tuple[Extreme, Extreme]],
        fit_weights: Array,
        rng: np.random.Generator,
        arrays: Callable[[Mapping[str, Array]], Array] | None,
        fields: dict[str, Any],
    ) -> tuple[Array, Array, str]:
        """The fits, if there are any, act as one more normal variable: the signed root of their likelihood ratio.

        It moves them along a parabola through the two extremes of an answer and the peak. This is our own device.
        """
        size, noisy = len(self._constants), bool(self._noisy)
        tail, order = (1 - self._confidence) / 2, np.arange(len(self._scenarios.values))
        sample = functools.partial(propagation.sample_costly, tail=tail, noisy=noisy, warp=self._scenarios.warp())
        if arrays is not None and not extremes:
            draws = [
                propagation.sample_arrays(
                    lambda scores: np.atleast_2d(arrays(self._scenarios.drawn(scores))), size, rng
                )
            ]
            self._scenarios.evaluations += propagation.DRAWS
        elif not extremes:
            draws = [sample(self._scenarios.at_scores, size, rng)]
        else:
            groups = self._sharing_extremes(extremes)
            draws = [sample(self._along_profile(group, extremes[group[0]]), size + 1, rng) for group in groups]
            order = np.argsort(np.concatenate(groups))
        rows = [row for each in draws for row in each.answers]
        rows, weights = [rows[place] for place in order], np.hstack([each.shares() for each in draws])[:, order]
        given = [row[:1] if np.isnan(row).all() else row[~np.isnan(row)] for row in rows]
        levels = np.array([np.quantile(row, [tail, 0.5, 1 - tail], method="inverted_cdf") for row in given]).T
        if max(np.isnan(row).mean() for row in rows) > _TOLERATED_REFUSALS * tail:
            self._doubts.append(
                f"The bounds leave out the draws at which the answer was refused: {self._scenarios.refusal}"
            )
        if (fewest := min(each.answers.shape[1] for each in draws)) < propagation.DRAWS:
            self._cautions.append(
                f"The answer is costly and no polynomial follows it, so the bounds rest on {fewest:,} draws, and only "
                f"{fewest * tail:.0f} lie beyond each. They are rough, and so is the mean."
            )
        if fewest * tail < 1:
            self._doubts.append(
                f"{fewest:,} draws do not reach so far into the tails, so the bounds may be too narrow. Lower the "
                "confidence."
            )
        ends = levels[[0, 2]]
        if not extremes:
            self._judge_mean(given)
            fields |= {
                "mean": self._shaped(np.array([row.mean() for row in given])),
                "median": self._shaped(levels[1]),
            }
            return ends, weights, f"the percentiles of {draws[0].method}"
        for place, pair in enumerate(extremes):
            scale = next(each for each in SCALES if each.holds(rows[place]))
            ends[:, place] = np.where(
                [math.isinf(each.value) for each in pair], (scale.low, scale.high), ends[:, place]
            )
        if not noisy:
            self._judge_profile(extremes, ends)
        within = fit_weights / np.maximum(fit_weights.sum(axis=0), np.finfo(float).tiny)
        method = f"the percentiles of {draws[0].method}, with the fits moved along their profile likelihood"
        return ends, np.vstack([within * weights[0], weights[1:]]), method

    def _sharing_extremes(self, extremes: list[tuple[Extreme, Extreme]]) -> list[list[int]]:
        """The answers in groups, each of which is all but extreme where its first is. One sample serves a group."""

        def follows(place: int, first: int) -> bool:
            both = (*extremes[place], *extremes[first])
            if not all(math.isfinite(each.value) for each in both):
                return False
            values = np.array([self._scenarios.at_point(each.point)[place] for each in both])
            low, high, *others = next(each for each in SCALES if each.holds(values)).forward(values)
            return bool(low < high and (np.abs(np.sort(others) - (low, high)) <= _SHARED_LOSS * (high - low)).all())

        groups: dict[int, list[int]] = {}
        for place in range(len(extremes)):
            groups.setdefault(next((first for first in groups if follows(place, first)), place), []).append(place)
        return list(groups.values())

    def _along_profile(self, places: list[int], pair: tuple[Extreme, Extreme]) -> propagation.Answers:
        low, high = (each.point for each in pair)
        # The side on which the data set no limit mirrors the other, since its bound is the end of the range anyway.
        low, high = (-high if math.isinf(pair[0].value) else low), (-low if math.isinf(pair[1].value) else high)

        def answers(scores: Array) -> Array:
            along = scores[0] / self._region.score
            # Past the extremes the parabola goes on as a line, so that it never turns back.
            bend = np.where(np.abs(along) < 1, along**2, np.abs(along))
            points = np.outer(along, (high - low) / 2) + np.outer(bend, (high + low) / 2)
            return self._scenarios.at_scores(scores[1:], points, places)

        return answers

    def _on_scale(self, place: int, scale: Scale) -> Callable[[Array], float]:
        return lambda point: float(scale.forward(self._scenarios.at_point(point)[place]))

    def _judge_profile(self, extremes: list[tuple[Extreme, Extreme]], ends: Array) -> None:
        """The extremes were found with the constants at their medians. They must still be extremes in the tails."""
        size, probes = len(self._constants), self._region.probes
        points = np.array(
            [*(each.point for pair in extremes for each in pair), *(p for own in probes for p in own[::2])]
        )
        signs = {tuple(side * np.sign(np.cos(turn * np.arange(size)))) for side in (-1, 1) for turn in (0, np.pi)}
        for scores in np.array(sorted(signs)) * self._region.score / math.sqrt(size):
            found = self._scenarios.at_scores(np.tile(scores[:, None], len(points)), points)
            for place, (row, (low, high)) in enumerate(zip(found, ends.T, strict=True)):
                pair = row[2 * place : 2 * place + 2]
                excess = max(
                    np.fmax.reduce(row, initial=high) - max(*pair, high),
                    min(*pair, low) - np.fmin.reduce(row, initial=low),
                )
                if excess > _TOLERATED_EXCESS * (high - low):
                    self._doubts.append(
                        "The fits act differently in the tails of the uncertain constants, so the bounds may be too "
                        "narrow. Pin the constants at high and at low values, and compare the bounds."
                    )

    def _judge_mean(self, rows: list[Array]) -> None:
        for row in rows:
            sizes = np.sort(np.abs(row))
            if sizes[-math.ceil(_FAR_TAIL * len(sizes)) :].sum() > _FAR_SHARE * sizes.sum():
                self._cautions.append(
                    "The mean rests on a few draws from the far tail: it is rough, and may not exist. Use the median."
                )

    def _judge_function(self, ends: Array) -> None:
        scenarios = self._scenarios
        if self._noisy is None:
            noise = np.abs(scenarios.again() - scenarios.at_point(np.zeros(self._region.size)))
            if (noise > _TOLERATED_NOISE * (ends[1] - ends[0])).any():
                self._doubts.append(
                    "The answer changes from call to call by enough to move its bounds. Seed its sampler."
                )
            elif (noise > 0).any():
                self._cautions.append("The answer changes from call to call, and so will its bounds. Seed its sampler.")
        if scenarios.fault:
            self._doubts.insert(
                0, f"The function raised {scenarios.fault}. Mend it, or return NaN where it has no answer."
            )

    def _unused(self, weights: Array) -> list[str]:
        """The sources that the answer ignores. A constant's share is noisy, so a slight one is put to the test."""
        totals, size = weights.sum(axis=1), len(self._fits)
        unused = [name for name, total in zip(self._fits, totals, strict=False) if not total]
        slight = np.flatnonzero(totals[size:] <= _TRACE_SHARE * totals.sum())
        if 0 < len(slight) <= _MAX_TESTED:
            scores = (
                np.cos(np.arange(len(self._constants)))[:, None]
                + np.eye(len(self._constants) + 1)[1:, [0, *slight + 1]]
            )
            found = self._scenarios.at_scores(scores)
            ignored = slight[(found[:, 1:] == found[:, :1]).all(axis=0)]
            weights[size + ignored] = 0
            unused += [list(self._constants)[row] for row in ignored]
        return unused

    def _judge_fits(self, shares: Mapping[str, Array]) -> None:
        if irregular := [name for name, fit in self._all_fits.items() if fit.peak.point.size < len(fit.estimated)]:
            self._doubts.append(
                f"A parameter of {listed(irregular)} has no standard error, and is taken as known, so the bounds are "
                "too narrow. Fit a family whose support does not end on an observation."
            )
        scant = [name for name, fit in self._fits.items() if fit.data.failures < len(fit.estimated)]
        if scant := [name for name in scant if shares[name].any()]:
            self._doubts.append(
                f"There are fewer failures than parameters for {listed(scant)}, so the bounds may be too narrow. Fix a "
                "parameter, such as the shape."
            )
        if related := _sharing_data({name: fit for name, fit in self._fits.items() if shares[name].any()}):
            self._cautions.append(
                f"{listed(related)} rest on the same data, but are taken as independent, so the bounds may be too "
                "narrow. Give the one fit to each of those variables."
            )
        few = {name: fit.data.failures for name, fit in self._fits.items() if fit.data.failures < FEW_FAILURES}
        if np.max(sum(shares[name] for name in few), initial=0) > _NOTABLE_SHARE:
            sizes = listed(f"{counted(count, 'failure')} for {name}" for name, count in few.items())
            self._cautions.append(f"With only {sizes}, the bounds miss the truth more often than they claim.")

    def _shaped(self, values: Array) -> Numbers:
        return values.reshape(self._scenarios.shape) if self._scenarios.shape else values.item()
