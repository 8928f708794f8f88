"""Bounds on the answers of a function of named sources: fits, stated distributions, or both."""

import bisect
import math
import secrets
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
from scipy import special

from outlast.analysis.fitting.life_data import counted
from outlast.analysis.fitting.nonparametric import CONFIDENCE
from outlast.analysis.fitting.result import Fit
from outlast.analysis.uncertain import propagation
from outlast.analysis.uncertain.likelihood_ratio import Extreme, Region, Search
from outlast.analysis.uncertain.scale import SCALES, OutOfRangeError, Scale
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, OutlastError, ParameterError, listed
from outlast.core.estimation.calls import sharing_calls
from outlast.core.plugins.parameters import Range
from outlast.core.result import Result
from outlast.numerics.arrays import Array, Numbers

Source: TypeAlias = Fit | LifetimeDistribution
Answer: TypeAlias = Callable[[Mapping[str, Any]], Numbers]
"""Takes a distribution for each fit, and a number for each stated distribution."""

FEW_FAILURES = 15
"""With fewer, nominal 95% bounds were measured to hold in under 92% of trials."""

_NOTABLE_SHARE, _TRACE_SHARE = 0.05, 1e-3
_TOLERATED_REFUSALS = 0.1  # of the tail that a bound cuts off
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
) -> Uncertainty:
    """The bounds on an answer. `value` is the point answer, if it is known already.

    `noisy` says whether the answer comes from a sampler, if that is known. `arrays`, if there is one, gives a single
    answer for an array of draws of each source, which must then all be distributions.
    """
    confidence = CONFIDENCE.check(confidence, "The confidence")
    seed = None if seed is None else Range(0, math.inf, True, whole=True).check(seed, "The seed")
    with np.errstate(all="ignore"):
        return _Analysis(answer, sources, confidence, value, noisy).run(seed, arrays)


class _Analysis:
    """The work on one answer. A scenario is a point of the fits' region, and a normal score for each constant."""

    def __init__(
        self,
        answer: Answer,
        sources: Mapping[str, Source],
        confidence: float,
        value: Numbers | None,
        noisy: bool | None,
    ) -> None:
        self._answer, self._confidence, self._noisy = answer, confidence, noisy
        self._point = {name: point_value(name, source) for name, source in sources.items()}
        self._constants = {name: source for name, source in sources.items() if not isinstance(source, Fit)}
        self._all_fits = {name: source for name, source in sources.items() if isinstance(source, Fit)}
        self._fits = {name: fit for name, fit in self._all_fits.items() if fit.peak.axes.size}
        self._region = Region([fit.peak for fit in self._fits.values()], float(special.ndtri((1 + confidence) / 2)))
        self._medians = {name: law.median() for name, law in self._constants.items()}
        self._known: dict[bytes, Array] = {}
        self._evaluations, self._refusal = 0, ""
        self._doubts: list[str] = []
        self._cautions: list[str] = []
        found = _numbers(answer(self._point) if value is None else value)
        if np.isnan(found).all():
            raise ModelError("The answer is NaN at the sources' own estimates, so it has no bounds. Mend the function.")
        self._shape, self._values = found.shape, found.ravel()
        if not self._constants:
            self._known[np.zeros(self._region.size).tobytes()] = self._values

    def run(self, seed: int | None, arrays: Callable[[Mapping[str, Array]], Array] | None) -> Uncertainty:
        count, fields = len(self._values), dict[str, Any]()
        ends, weights = np.array([self._values, self._values]), np.zeros((len(self._fits), count))
        extremes: list[tuple[Extreme, Extreme]] = []
        for place in range(count if self._fits else 0):
            ends[:, place], weights[:, place], pair = self._likelihood_ratio(place)
            extremes.append(pair)
        method = "the likelihood ratio"
        if self._constants:
            fields["seed"] = seed = secrets.randbelow(_SEEDS) if seed is None else seed
            ends, weights, method = self._percentiles(extremes, weights, np.random.default_rng(seed), arrays, fields)
        else:
            ends = np.array([np.fmin(ends[0], self._values), np.fmax(ends[1], self._values)])
        unused = self._unused(weights)
        totals = weights.sum(axis=0)
        shares = dict(zip([*self._fits, *self._constants], weights / np.where(totals > 0, totals, 1), strict=True))
        self._judge_fits(shares)
        order = sorted(shares, key=lambda name: -shares[name].sum())
        return Uncertainty(
            value=self._shaped(self._values),
            lower=self._shaped(ends[0]),
            upper=self._shaped(ends[1]),
            confidence=self._confidence,
            shares={name: self._shaped(shares[name]) for name in order},
            converged=not self._doubts,
            warnings=tuple(dict.fromkeys(self._doubts + self._cautions)),
            notes=(f"The answer does not depend on {listed(unused)}.",) if unused else (),
            method=method,
            evaluations=self._evaluations,
            **fields,
        )

    def _likelihood_ratio(self, place: int) -> tuple[Array, Array, tuple[Extreme, Extreme]]:
        """One answer's bounds with the constants at their medians, each fit's weight in them, and where they lie."""
        origin = np.zeros(self._region.size)
        if not math.isfinite(centre := self._at_point(origin)[place]):
            return np.full(2, centre), np.zeros(len(self._fits)), (Extreme(origin, centre),) * 2
        for scale in SCALES:
            try:
                search = Search(self._region, self._on_scale(place, scale), noisy=self._noisy)
                pair = search.extreme(-1), search.extreme(1)
            except OutOfRangeError:
                continue
            break
        for word, extreme in zip(("lower", "upper"), pair, strict=True):
            if math.isinf(extreme.value):
                self._cautions.append(f"The data set no {word} limit, so that bound is the end of the answer's range.")
            elif not extreme.converged:
                self._doubts.append(
                    f"The search for the {word} bound did not converge, so the true one may lie farther out."
                    + (
                        f" The answer was refused for some parameters that the data allow: {self._refusal}"
                        * bool(self._refusal)
                    )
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
        self._require_ranges()
        if arrays is not None and not extremes:
            draws = [propagation.sample_arrays(lambda scores: arrays(self._drawn(scores))[None], size, rng)]
            self._evaluations += propagation.DRAWS
        elif not extremes:
            draws = [propagation.sample_costly(self._at_scores, size, rng, noisy=noisy)]
        else:
            paths = (self._along_profile(place, pair) for place, pair in enumerate(extremes))
            draws = [propagation.sample_costly(path, size + 1, rng, noisy=noisy) for path in paths]
        rows, tail = [row for each in draws for row in each.answers], (1 - self._confidence) / 2
        levels = np.array([np.nanquantile(row, [tail, 0.5, 1 - tail], method="inverted_cdf") for row in rows]).T
        weights = np.hstack([each.shares() for each in draws])
        if max(np.isnan(row).mean() for row in rows) > _TOLERATED_REFUSALS * tail:
            self._doubts.append(f"The bounds leave out the draws at which the answer was refused: {self._refusal}")
        if (fewest := min(each.answers.shape[1] for each in draws)) < propagation.DRAWS:
            self._cautions.append(
                f"The answer is costly and no polynomial follows it, so the bounds rest on {fewest:,} draws, and only "
                f"{fewest * tail:.0f} lie beyond each. They are rough, and so is the mean."
            )
        ends = levels[[0, 2]]
        if not extremes:
            fields |= {
                "mean": self._shaped(np.array([np.nanmean(row) for row in rows])),
                "median": self._shaped(levels[1]),
            }
            return ends, weights, f"the percentiles of {draws[0].method}"
        for place, pair in enumerate(extremes):
            scale = next(each for each in SCALES if each.holds(rows[place]))
            ends[:, place] = np.where(
                [math.isinf(each.value) for each in pair], (scale.low, scale.high), ends[:, place]
            )
        within = fit_weights / np.maximum(fit_weights.sum(axis=0), np.finfo(float).tiny)
        method = f"the percentiles of {draws[0].method}, with the fits moved along their profile likelihood"
        return ends, np.vstack([within * weights[0], weights[1:]]), method

    def _along_profile(self, place: int, pair: tuple[Extreme, Extreme]) -> propagation.Answers:
        low, high = (each.point for each in pair)
        # The side on which the data set no limit mirrors the other, since its bound is the end of the range anyway.
        low, high = (-high if math.isinf(pair[0].value) else low), (-low if math.isinf(pair[1].value) else high)

        def answers(scores: Array) -> Array:
            along = scores[0] / self._region.score
            # Past the extremes the parabola goes on as a line, so that it never turns back.
            bend = np.where(np.abs(along) < 1, along**2, np.abs(along))
            points = np.outer(along, (high - low) / 2) + np.outer(bend, (high + low) / 2)
            return self._at_scores(scores[1:], points)[[place]]

        return answers

    def _on_scale(self, place: int, scale: Scale) -> Callable[[Array], float]:
        return lambda point: float(scale.forward(self._at_point(point)[place]))

    def _at_point(self, point: Array) -> Array:
        if (key := (point + 0.0).tobytes()) not in self._known:
            self._known[key] = self._evaluate(point, self._medians)
        return self._known[key]

    def _drawn(self, scores: Array) -> dict[str, Array]:
        laws = self._constants.items()
        return {name: law.from_standard_normal(row) for (name, law), row in zip(laws, scores, strict=True)}

    def _at_scores(self, scores: Array, points: Array | None = None) -> Array:
        drawn, origin = self._drawn(scores), np.zeros(self._region.size)
        scenarios = ({name: float(row[k]) for name, row in drawn.items()} for k in range(scores.shape[1]))
        return np.array(
            [self._evaluate(origin if points is None else points[k], each) for k, each in enumerate(scenarios)]
        ).T

    def _evaluate(self, point: Array, constants: Mapping[str, float], *, blames: bool = True) -> Array:
        """The answers in one scenario. They are NaN if it is refused, unless a constant is out of range."""
        self._evaluations += 1
        try:
            laws = {
                name: fit.peak.distribution(own)
                for (name, fit), own in zip(self._fits.items(), self._region.split(point), strict=False)
                if own.any()
            }
            values = _numbers(self._answer({**self._point, **laws, **constants})).ravel()
        except (OutlastError, ArithmeticError, ValueError) as error:
            if blames and _is_about_a_range(error):
                self._blame(point, constants, error)
            self._refusal = str(error)
            return np.full(len(self._values), np.nan)
        if len(values) != len(self._values):
            raise ModelError(
                f"The answer has {len(self._values)} numbers, and then {len(values)}. Give as many each time."
            )
        return values

    def _require_ranges(self) -> None:
        self._at_scores(np.tile([-propagation.REACH, propagation.REACH], (len(self._constants), 1)))

    def _blame(self, point: Array, constants: Mapping[str, float], error: Exception) -> None:
        """Refuse the first constant that brings on the error, found by bisection. If none does, a fit is at fault."""
        names = list(constants)

        def fails(count: int) -> bool:
            partly = self._medians | {name: constants[name] for name in names[:count]}
            return bool(np.isnan(self._evaluate(point, partly, blames=False)).all())

        if constants is self._medians or fails(0):
            return
        name = names[bisect.bisect_left(range(len(names)), True, key=lambda place: fails(place + 1))]
        raise ParameterError(
            f"The uncertain constant {name!r} is {self._constants[name]!r}, which can be {constants[name]:.3g}, and "
            f"that is out of range: {self._refusal or error} Give it a distribution that stays in range: Lognormal or "
            "Gamma for a positive number, Beta for a probability, or Truncated."
        ) from error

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
            found = self._at_scores(scores)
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
        few = {name: fit.data.failures for name, fit in self._fits.items() if fit.data.failures < FEW_FAILURES}
        if np.max(sum(shares[name] for name in few), initial=0) > _NOTABLE_SHARE:
            sizes = listed(f"{counted(count, 'failure')} for {name}" for name, count in few.items())
            self._cautions.append(f"With only {sizes}, the bounds miss the truth more often than they claim.")

    def _shaped(self, values: Array) -> Numbers:
        return values.reshape(self._shape) if self._shape else values.item()


def _is_about_a_range(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ParameterError):
        error = error.__cause__
    return error is not None


def _numbers(answer: object) -> Array:
    try:
        if answer is None or isinstance(answer, str):
            raise TypeError
        return np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(
            f"The answer is {repr(answer)[:80]}, but must be a number or an array of them. From a result, return one "
            "field, as in estimate(system).failure_probability."
        ) from None
