"""An answer in each scenario: a point of the fits' region, and a normal score for each uncertain constant."""

import bisect
import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from outlast.analysis.fitting.result import Fit
from outlast.analysis.uncertain import propagation
from outlast.analysis.uncertain.region import Region
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ModelError, OutlastError, ParameterError, brief
from outlast.numerics.arrays import Array, Numbers

Answer: TypeAlias = Callable[[Mapping[str, Any]], Numbers]
"""Takes a distribution for each fit, and a number for each stated distribution."""

Partial: TypeAlias = Callable[[Mapping[str, Any], Sequence[int]], Numbers]
"""An answer that need be right only in some places of its flat array."""

COUNT_REMEDY = (
    "An uncertain count must be a DiscreteDistribution of whole numbers, with a whole mean. Or make it a plain "
    "constant, and compare the answers for each count."
)

# A search may stray far outside the region, where a function need not work.
_NEAR = 1.0


class Scenarios:
    """Evaluates an answer, whose `values` at the sources' point values are flattened from their `shape`.

    `refusal` is the last reason why it was not given, and `fault` the first error that was not one of Outlast's.
    """

    def __init__(
        self,
        answer: Answer,
        sources: Mapping[str, Fit | LifetimeDistribution],
        point: Mapping[str, Any],
        value: Numbers | None,
        score: float,
        partial: Partial | None = None,
    ) -> None:
        self._answer, self._point, self._partial = answer, point, partial
        self.constants = {name: each for name, each in sources.items() if not isinstance(each, Fit)}
        self.fits = {name: each for name, each in sources.items() if isinstance(each, Fit) and each.peak.axes.size}
        self.region = Region([fit.peak for fit in self.fits.values()], score)
        self._medians = {name: law.median() for name, law in self.constants.items()}
        self.evaluations, self.refusal, self.fault = 0, "it is NaN.", ""
        found = _numbers(answer(point) if value is None else value)
        if np.isnan(found).all():
            raise ModelError("The answer is NaN at the sources' own estimates, so it has no bounds. Mend the function.")
        self.shape, self.values = found.shape, found.ravel()
        self._known = {} if self.constants else {np.zeros(self.region.size).tobytes(): self.values}

    def at_point(self, point: Array) -> Array:
        if (key := (point + 0.0).tobytes()) not in self._known:
            self._known[key] = self._evaluate(point, self._medians)
        return self._known[key]

    def drawn(self, scores: Array) -> dict[str, Array]:
        laws = self.constants.items()
        return {name: law.from_standard_normal(row) for (name, law), row in zip(laws, scores, strict=True)}

    def warp(self) -> propagation.Warp | None:
        """Puts each bounded constant's standardized value in place of its score, among the last rows, if there is one.

        Such a constant levels off as its score grows, which no polynomial in the score does.
        """
        laws = enumerate(self.constants.values(), -len(self.constants))
        bounded = {row: law for row, law in laws if np.isfinite(law.support()).all() and not law.has_atoms}

        def warped(scores: Array) -> Array:
            made = scores.copy()
            for row, law in bounded.items():
                made[row] = (law.from_standard_normal(scores[row]) - law.mean()) / law.std()
            return made

        return warped if bounded else None

    def at_scores(self, scores: Array, points: Array | None = None, places: Sequence[int] = ()) -> Array:
        """The answers, with a column for each scenario. If `places` are given, only those rows are."""
        drawn, origin = self.drawn(scores), np.zeros(self.region.size)
        scenarios = ({name: float(row[k]) for name, row in drawn.items()} for k in range(scores.shape[1]))
        found = [
            self._evaluate(origin if points is None else points[k], each, places) for k, each in enumerate(scenarios)
        ]
        return np.array(found).T[list(places) or slice(None)]

    def _evaluate(
        self, point: Array, constants: Mapping[str, float], places: Sequence[int] = (), *, blames: bool = True
    ) -> Array:
        """The answers in one scenario. They are NaN if it is refused, unless a constant is out of range."""
        self.evaluations += 1
        laws = None
        try:
            laws = {
                name: fit.peak.distribution(own)
                for (name, fit), own in zip(self.fits.items(), self.region.split(point), strict=False)
                if own.any()
            }
            given = {**self._point, **laws, **constants}
            found = self._partial(given, places) if places and self._partial else self._answer(given)
        except (OutlastError, ArithmeticError, ValueError) as error:
            if blames and _is_about_a_range(error):
                self._blame(point, constants, error)
            self.refusal = str(error)
            is_foreign = not isinstance(error, OutlastError | OverflowError)
            if laws is not None and is_foreign and self.region.room(point) > -_NEAR:
                self.fault = self.fault or f"{error!r} at {repr(laws | dict(constants))[:200]}"
            return np.full(len(self.values), np.nan)
        values = _numbers(found).ravel()
        if len(values) != len(self.values):
            raise ModelError(
                f"The answer has {len(self.values)} numbers, and then {len(values)}. Give as many each time."
            )
        return values

    def again(self) -> Array:
        """The answers at the peak, computed anew. They differ from the first if a sampler has no seed."""
        return self._evaluate(np.zeros(self.region.size), self._medians)

    def require_ranges(self, build: Callable[[Mapping[str, Any]], object] | None) -> None:
        """Refuse a constant whose tails leave a parameter's range. A model that will `build` need not be solved."""
        for end in (-propagation.REACH, propagation.REACH):
            constants = {name: law.from_standard_normal(end) for name, law in self.constants.items()}
            with contextlib.suppress(OutlastError, ArithmeticError, ValueError):
                if build is not None:
                    build({**self._point, **constants})
                    continue
            self._evaluate(np.zeros(self.region.size), constants)

    def _blame(self, point: Array, constants: Mapping[str, float], error: Exception) -> None:
        """Refuse the first constant that brings on the error, found by bisection. If none does, a fit is at fault."""
        names = list(constants)

        def fails(count: int) -> bool:
            partly = {name: constants[name] for name in names[:count]}
            return bool(np.isnan(self._evaluate(point, partly, blames=False)).all())

        if (constants is self._medians and point.any()) or fails(0):
            return
        name = names[bisect.bisect_left(range(len(names)), True, key=lambda place: fails(place + 1))]
        remedy = (
            COUNT_REMEDY
            if "whole number" in str(error)
            else "Give it a distribution that stays in range: Lognormal or Gamma for a positive number, Beta for a "
            "probability, or Truncated."
        )
        raise ParameterError(
            f"The uncertain constant {name!r} is {self.constants[name]!r}, which can be {constants[name]:.3g}, and "
            f"that is out of range: {error} {remedy}"
        ) from error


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
            f"The answer is {brief(answer)}, but must be a number or an array of them. From a result, return one "
            "field, as in estimate(system).failure_probability."
        ) from None
