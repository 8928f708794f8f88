"""A margin in which each black box is replaced by a Gaussian process of the box's own arguments.

Standard normal points are columns, as everywhere, and a box's arguments at a point are a row.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from outlast import Expression, LimitState, NotApplicableError, Operation, Program, Variable, apply
from outlast.numerics.arrays import Array, Mask, as_rows
from outlast_plugins.estimators._surrogate.gaussian_process import GaussianProcess

_BAND = 2.0  # posterior deviations
_MAX_USES = 6  # the band tries every combination of their ends
_MAX_EARLIER = 250
_REFIT_GROWTH = 1.3  # the lengths are sought again once the calls have grown by this factor
_FEW_CALLS = 120  # with more, only the two likeliest kinds of process are optimised
_SCORES = np.linspace(-16, 16, 3201)
_CONSTANT_UNIT = 0.15  # a change of this share in a constant argument counts as one standard deviation
_NEAR = 1.0  # in standard deviations
_FARTHEST_INPUT = 1e3
_KERNEL_CHUNK = 256  # points whose kernel fits the processor's cache
_FORMULA_CHUNK = 8192  # the rest of the formula may hold a copula's root search, which is slow on few points at a time

Scale = Callable[[Array], Array]


def _scales(path: Array, sample: Array) -> tuple[Scale, Scale, Scale]:
    """Three maps of an argument to about unit spread: to its normal score, a linear one, and a logarithmic one.

    `path` has its values along its own steepest line in standard normal space. For a variable, dependent or not, the
    distance along that line is its normal score. A map that does not suit the argument gives way to the linear one.
    """
    finite = sample[np.isfinite(sample)] if np.isfinite(sample).any() else np.zeros(1)
    low, middle, high = np.quantile(finite, [0.16, 0.5, 0.84]).tolist()
    unit = (high - low) / 2 or float(np.ptp(finite)) or _CONSTANT_UNIT * abs(middle) or 1.0

    def linear(values: Array) -> Array:
        return np.asarray((values - middle) / unit)

    def logarithmic(values: Array) -> Array:
        return np.asarray(np.log(np.maximum(values / middle, 1e-12)) * middle / unit)

    is_positive = finite.min() > 0
    if low == high:
        return (logarithmic if is_positive else linear), linear, (logarithmic if is_positive else linear)
    steps = np.diff(path)
    rising = np.flatnonzero((steps > 0) & (steps < np.inf))
    knots, scores = path[rising], _SCORES[rising]

    def score(values: Array) -> Array:
        # Calls that were made under other laws may lie beyond the knots.
        return np.asarray(np.interp(values, knots, scores) + (values - values.clip(knots[0], knots[-1])) / unit)

    has_score = (np.diff(knots) > 0).all() and np.count_nonzero(np.abs(scores) < 2) == np.sum(np.abs(_SCORES) < 2)
    return (score if has_score else linear), linear, (logarithmic if is_positive else linear)


class BoxModel:
    """What is known of one black box: its calls, and the process that fits them best. `reused` calls cost nothing."""

    def __init__(self, function: Any) -> None:
        self._function, self.reused = function, 0
        self.known: dict[tuple[float, ...], float] = {}
        self._scalings: list[tuple[Scale, ...]] = []
        self._fits: dict[tuple[int, bool], GaussianProcess] = {}  # by scaling and kernel
        self._best, self._optimised_at = (0, False), 0

    def call(self, *arguments: Array) -> Array:
        """The box itself. It is not called twice at a point, or where an argument is undefined."""
        rows, shape = as_rows(arguments)
        keys = list(map(tuple, rows.tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self.known and np.isfinite(key).all()]:
            self.known |= zip(new, self._function(*np.array(new).T).tolist(), strict=True)
        return np.array([self.known.get(key, np.nan) for key in keys]).reshape(shape)

    def prepare(self, scales: list[tuple[Scale, Scale, Scale]]) -> None:
        """Take the scales of each argument, and the nearest of the calls that earlier runs paid for."""
        self._scalings = list(dict.fromkeys(zip(*scales, strict=True)))
        if hasattr(self._function, "earlier"):
            rows, values = self._function.earlier()
            # Workers finish in any order, which must not show in the answer.
            order = np.lexsort([*rows.T, np.linalg.norm(self._inputs(rows, 0), axis=1)])[:_MAX_EARLIER]
            self.known = dict(zip(map(tuple, rows[order].tolist()), values[order].tolist(), strict=True)) | self.known
            self.reused = len(order)

    def is_far(self, rows: Array) -> Mask:
        """Whether no call has been made near each row."""
        if not self.known:
            return np.ones(len(rows), dtype=bool)
        gaps = self._inputs(rows, 0)[:, None] - self._inputs(np.array(list(self.known)), 0)
        return np.asarray(np.linalg.norm(gaps, axis=2).min(axis=1) > _NEAR)

    def fit(self) -> None:
        rows, values = np.array(list(self.known)), np.array(list(self.known.values()))
        finite, defined = values[np.isfinite(values)], ~np.isnan(values)
        if not finite.size:
            raise NotApplicableError("ActiveLearning got no finite value from a black box. Make it return a number.")
        # An infinite value is taken as one well beyond all the others.
        excess = np.abs(finite).max() or 1.0
        rows, values = rows[defined], values[defined].clip(finite.min() - excess, finite.max() + excess)
        is_due = len(values) >= _REFIT_GROWTH * self._optimised_at or self._optimised_at <= self.reused
        for key in itertools.product(range(len(self._scalings)), (False, True)) if is_due else [self._best]:
            parameters = self._fits[key].parameters if key in self._fits else None
            self._fits[key] = GaussianProcess(self._inputs(rows, key[0]), values, key[1], parameters)
        if is_due:
            ranked = sorted(self._fits, key=lambda key: self._fits[key].cost)
            for key in ranked if len(values) < _FEW_CALLS else ranked[:2]:
                self._fits[key] = self._fits[key].optimised()
            self._best, self._optimised_at = min(self._fits, key=lambda key: self._fits[key].cost), len(values)

    def predict(self, deviations: Array, *arguments: Array) -> Array:
        """A row of values for each of the `deviations`. Arguments that come from another box have such rows too."""
        rows, shape = as_rows(arguments)
        if len(shape) > 1:
            shifts = np.repeat(deviations, shape[1])
        else:
            shifts = np.broadcast_to(deviations[:, None], (len(deviations), len(rows)))
        process, inputs = self._fits[self._best], self._inputs(rows, self._best[0])
        values = np.hstack([process.predict(inputs[at], shifts[..., at]) for at in _chunks(len(rows), _KERNEL_CHUNK)])
        return np.where(np.isnan(rows).any(axis=1), np.nan, values).reshape(len(deviations), -1)

    def correlation(self, rows: Array) -> Array:
        return self._fits[self._best].correlation(self._inputs(rows, self._best[0]))

    def _inputs(self, rows: Array, scaling: int) -> Array:
        inputs = np.array([scale(column) for scale, column in zip(self._scalings[scaling], rows.T, strict=True)]).T
        return np.where(np.isnan(inputs), 0, inputs).clip(-_FARTHEST_INPUT, _FARTHEST_INPUT)


class SurrogateMargin:
    """The margin with its boxes' `models`. A margin that holds no box is modelled whole, as if it were one."""

    def __init__(self, margin: Expression, state: LimitState) -> None:
        if not state.program.black_boxes:
            margin = apply(lambda *values: state.at_physical(values), *state.variables)
        self.state = state
        uses = [node for node in margin.nodes() if isinstance(node, Operation) and node.operator.black_box]
        if len(uses) > _MAX_USES:
            raise NotApplicableError(
                f"ActiveLearning takes up to {_MAX_USES} black boxes, and the model has {len(uses)}. Join them in one "
                "function, or use ImportanceSampling()."
            )
        models = {use.operator: BoxModel(use.operator.function) for use in uses}
        self.models = list(models.values())
        corners = _BAND * np.array(list(itertools.product((-1, 1), repeat=len(uses))))
        shifts = np.vstack([np.zeros(len(uses)), corners, corners / 2])
        true = _replaced(margin, {id(use): models[use.operator].call for use in uses})
        band = _replaced(
            margin,
            {id(use): functools.partial(models[use.operator].predict, shifts[:, k]) for k, use in enumerate(uses)},
        )
        # An idle variable gives every result an axis for the cases.
        variables = [*state.variables, Variable("+".join(["case", *state.names]), state.variables[0].distribution)]
        self._true, self._band = Program(true[id(margin)], state.variables), Program(band[id(margin)], variables)
        self._cases = len(shifts)
        self._uses = [
            (models[use.operator], [Program(band[id(each)], variables) for each in use.arguments]) for use in uses
        ]

    def start(self, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Call the boxes at those of the points that earlier runs have not covered, and give them and their margins."""
        sample = rng.standard_normal((self.state.dimension, 2048))
        if not any(program.black_boxes for _, programs in self._uses for program in programs):
            self._prepare(sample, fit=False)
            points = points[:, self.is_unexplored(points)]
            margins = self.call(points)
        else:
            # The range of a box's argument is known only once the box that gives it has a model.
            margins = self.call(points)
            self._prepare(sample, fit=True)
        return points, margins

    def call(self, points: Array) -> Array:
        """The true margin. The models keep the calls."""
        return self._true.evaluate(self.state.to_physical(points)) if points.size else np.empty(0)

    def fit(self) -> None:
        for model in self.models:
            model.fit()

    def band(self, points: Array) -> Array:
        """Three rows: the least margin that the models allow, their best guess, and the greatest."""
        x = self.state.to_physical(points)
        cases = np.hstack([self._cases_of(self._band, x[:, at]) for at in _chunks(x.shape[1], _FORMULA_CHUNK)])
        return np.array([np.fmin.reduce(cases), cases[0], np.fmax.reduce(cases)])

    def correlation(self, points: Array) -> Array:
        """How alike the models' errors are at each two points, on average over the boxes."""
        return np.asarray(np.mean([model.correlation(self._arguments(each, points)) for model, each in self._uses], 0))

    def is_unexplored(self, points: Array) -> Mask:
        """Whether some box has no call near each point."""
        return np.asarray(np.any([model.is_far(self._arguments(each, points)) for model, each in self._uses], axis=0))

    def _prepare(self, sample: Array, *, fit: bool) -> None:
        for model in self.models:
            programs = next(programs for user, programs in self._uses if user is model)
            scales = []
            for program in programs:
                axes = np.eye(self.state.dimension)
                slope = np.subtract(*np.split(self._arguments([program], np.hstack([axes, -axes]))[:, 0], 2))
                line = np.outer(np.nan_to_num(slope / np.linalg.norm(slope)), _SCORES)
                scales.append(_scales(*(self._arguments([program], each)[:, 0] for each in (line, sample))))
            model.prepare(scales)
            if fit:
                model.fit()

    def _arguments(self, programs: list[Program], points: Array) -> Array:
        x = self.state.to_physical(points)
        return np.array([self._cases_of(program, x)[0] for program in programs]).T

    def _cases_of(self, program: Program, x: Array) -> Array:
        """A row of values for each combination of the models' errors, of which the first is none."""
        return program.evaluate([*x, np.zeros((self._cases, 1))])


def _chunks(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


def _replaced(margin: Expression, functions: dict[int, Callable[..., Array]]) -> dict[int, Expression]:
    """Each node of the formula, by its id, with other functions in place of some."""
    made: dict[int, Expression] = {}
    for node in margin.nodes():
        made[id(node)] = node
        if isinstance(node, Operation):
            operator = attrs.evolve(node.operator, function=functions[id(node)]) if id(node) in functions else None
            made[id(node)] = Operation(operator or node.operator, [made[id(each)] for each in node.arguments])
    return made
