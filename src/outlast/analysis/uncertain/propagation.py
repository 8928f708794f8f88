"""The distribution of answers that are functions of independent standard normal scores.

Answers that take arrays are simply sampled. Any other is costly, so a polynomial chaos expansion is fitted to a few of
its values, and sampled in its place once its leave-one-out error is small. See Blatman and Sudret, "Adaptive sparse
polynomial chaos expansion based on least angle regression", whose error estimate this is. Failing that, an answer
of one score is interpolated, and any other is itself sampled, at fewer points: with few scores, only in its tails.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
from scipy import special

from outlast.analysis.uncertain.scale import SCALES, Scale
from outlast.numerics.arrays import Array
from outlast.numerics.sobol import sobol_normals

Answers = Callable[[Array], Array]
"""Maps scores × draws to answers × draws. An answer that is refused is NaN."""

Warp = Callable[[Array], Array]
"""Maps scores to other coordinates of about the same size, each a rising function of its own score."""

REACH = 4.75
"""No score is larger. One in a million would be."""

DRAWS, _BLOCK_ELEMENTS, _SOBOL_DIMENSIONS = 1 << 17, 1 << 21, 32
# A jump that is as likely as the tail beyond a 95% bound escapes 64 widened points once in 200 times.
_MIN_POINTS, _MAX_POINTS, _MAX_NOISY_POINTS = 64, 2048, 256
_SIZES = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 1024)
_WIDENING = 1.4  # of the points that are fitted, so that the polynomial holds in the tails
_MAX_DEGREE, _MAX_TERMS, _POINTS_PER_TERM = 9, 400, 2
_FINE_ERROR, _NOISY_ERROR = 0.005, 0.03  # of the answer's standard deviation, on its scale
_ROUGH_ERROR = 0.02  # about that of the draws which take a polynomial's place
_FEW_SCORES, _BATCH, _RANK_ERROR = 4, 32, 0.25
_MISJUDGED = 0.05  # of the tail beyond a bound
# With few scores, the tails are screened after this many answers: soon if some are infinite, and else late.
_SOON, _LATE = 128, 512
_CELL_SHARE, _LEAST_TAIL = 0.02, 0.005
_ENDLESS = 1e300  # stands for inf, between which and a number there is no line
_SHARE_DRAWS, _SHARE_DEGREE, _ROUNDING = 1 << 13, 3, 1e-13


@attrs.frozen(eq=False)
class Draws:
    """Equally likely `answers`, and the `scores` of the first few of them. `method` says how they were made."""

    answers: Array
    scores: Array
    method: str

    def shares(self) -> Array:
        """First-order Sobol indices on each answer's scale, with the axes (score, answer), up to a common factor."""
        count = self.scores.shape[1]
        values = np.array([_on_scale(row)[0] for row in self.answers[:, :count]])
        means = (np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1))[:, None]
        # An answer that varies only by rounding owes nothing to any score.
        values = np.where(np.abs(values - means) > _ROUNDING * np.abs(means), np.nan_to_num(values - means), 0.0)
        coefficients = _hermite(self.scores, _SHARE_DEGREE)[1:] @ values.T / count
        noise = _SHARE_DEGREE * values.var(axis=1) / count * (len(self.scores) > _SOBOL_DIMENSIONS)
        return np.asarray(np.maximum(np.square(coefficients).sum(axis=0) - noise, 0))


def sample_arrays(answers: Answers, dimension: int, rng: np.random.Generator) -> Draws:
    """For answers that take many draws at once."""
    found, first = [], np.empty((dimension, 0))
    for scores in _blocks(dimension, DRAWS, rng):
        found.append(answers(scores))
        first = first if first.shape[1] >= _SHARE_DRAWS else np.hstack([first, scores[:, :_SHARE_DRAWS]])
    return Draws(np.hstack(found), first, f"{DRAWS:,} draws")


def sample_costly(
    answers: Answers, dimension: int, rng: np.random.Generator, *, tail: float, noisy: bool, warp: Warp | None = None
) -> Draws:
    """For answers that are computed one draw at a time. Polynomials are tried in the scores, and in their `warp`.

    `tail` is the probability beyond each bound.
    """
    most = _MAX_NOISY_POINTS if noisy else _MAX_POINTS
    design = (_WIDENING * _scores(dimension, most // 2, rng)).clip(-REACH, REACH)
    count, values = 0, np.empty((0, 0))
    warps: list[Warp] = [np.asarray] if warp is None else [np.asarray, warp]
    fewest = max(_POINTS_PER_TERM * (2 * dimension + 1), 0 if noisy else _MIN_POINTS)
    for size in (each for each in _SIZES if fewest <= each <= most // 2):
        more, count = answers(design[:, count:size]), size
        values = np.hstack([values, more]) if values.size else more
        if np.isnan(values).any():
            break
        tolerance = _NOISY_ERROR if noisy else min(_FINE_ERROR * size / _MIN_POINTS, _ROUGH_ERROR)
        # A product is simplest on a logarithmic scale, and a sum on its own.
        tried = (
            _expansion(design[:, :size], values, tolerance, SCALES[first:], each)
            for first in range(len(SCALES))
            for each in warps
        )
        if expansion := next(filter(None, tried), None):
            draws = sample_arrays(expansion, dimension, rng)
            return attrs.evolve(draws, method=f"{draws.method} from a polynomial that was fitted to {size:,} answers")
        if dimension == 1 and not noisy:
            if interpolated := _interpolated(answers, design[0, :size], values, rng):
                return interpolated
            break
        is_hopeless = not np.isfinite(values).all()
        if not noisy and dimension <= _FEW_SCORES and size >= (_SOON if is_hopeless else _LATE):
            return _screened(answers, design[:, :size], values, _scores(dimension, most, rng), tail)
        if is_hopeless and (noisy or dimension > _FEW_SCORES):
            break
    scores = _scores(dimension, most, rng)
    return Draws(answers(scores), scores, f"{most:,} draws")


def _screened(answers: Answers, design: Array, values: Array, scores: Array, tail: float) -> Draws:
    """Draws that are computed in the tails, and in between are taken from a spline through the answers' ranks.

    Ranks stay finite where an answer does not. Each tail is computed from the outside in, until a batch has no draw
    beyond the bound. If one half of the design misjudges likely points of the other, as at a narrow peak, every draw
    is computed. This is our own method.
    """
    from scipy.interpolate import RBFInterpolator

    count, size = scores.shape[1], design.shape[1]
    found, is_known = np.full((len(values), count), np.nan), np.zeros(count, dtype=bool)

    def ranks(row: int, seen: Array) -> Array:
        ordered = np.sort(values[row])
        twice = np.searchsorted(ordered, seen) + np.searchsorted(ordered, seen, "right") + 1
        return np.asarray(twice / (2 * size + 2))

    def spline(points: Array, known: Array, at: Array) -> Array:
        return np.asarray(special.ndtr(RBFInterpolator(points.T, special.ndtri(known), smoothing=1e-9)(at.T)))

    def guessed(row: int) -> Array:
        is_given = ~np.isnan(found[row])
        known = ranks(row, np.append(values[row], found[row, is_given]))
        return np.asarray(spline(np.hstack([design, scores[:, is_given]]), known, scores) * (size + 1) - 1)

    chances = special.softmax(_log_unwidening(design))
    for row, half in itertools.product(range(len(values)), (np.arange(size) < size / 2, np.arange(size) >= size / 2)):
        known = ranks(row, values[row])
        errors = np.abs(spline(design[:, half], known[half], design[:, ~half]) - known[~half])
        if chances[~half] @ (errors > _RANK_ERROR) > _MISJUDGED * tail:
            return Draws(answers(scores), scores, f"{count:,} draws")
    for row, side in itertools.product(range(len(values)), (-1, 1)):
        while not is_known.all():
            batch = np.flatnonzero(~is_known)[np.argsort(-side * guessed(row)[~is_known])[:_BATCH]]
            found[:, batch], is_known[batch] = answers(scores[:, batch]), True
            bound = -np.sort(-side * found[row])[int(tail * count)]
            if not np.isnan(bound) and not (side * found[row, batch] > bound).any():
                break
    for row, ordered in enumerate(np.sort(values)):
        between = ordered[guessed(row).round().clip(0, size - 1).astype(int)]
        low, high = (side * np.sort(side * found[row])[int(tail * count)] for side in (1, -1))
        found[row] = np.where(is_known, found[row], between.clip(low, high))
    return Draws(found, scores, f"{count:,} draws, with those far from the bounds interpolated")


def _interpolated(answers: Answers, scores: Array, values: Array, rng: np.random.Generator) -> Draws | None:
    """Draws from straight lines between answers of one score, which follow the kinks and jumps that no polynomial does.

    A cell is halved while a node at its end lies off the line through its neighbours, unless it is too unlikely to
    matter. This is our own method.
    """
    added = np.setdiff1d([-REACH, -4.0, 4.0, REACH], scores)
    while added.size:
        scores, kept = np.unique(np.append(scores, added), return_index=True)
        if scores.size > _MAX_POINTS // 2:
            return None
        values = np.hstack([values, answers(added[None])])[:, kept]
        if np.isnan(values).any():
            return None
        scaled, backs = zip(*map(_on_scale, values), strict=True)
        rows = np.array(scaled).clip(-_ENDLESS, _ENDLESS)
        along = np.diff(scores)[:-1] / (scores[2:] - scores[:-2])
        errors = np.abs(rows[:, :-2] + along * (rows[:, 2:] - rows[:, :-2]) - rows[:, 1:-1])
        # A line over two cells errs four times as much as one over each.
        is_off = np.pad((errors > 4 * _FINE_ERROR * _spreads(scores, rows)[:, None]).any(axis=0), 1)
        middles = (scores[:-1] + scores[1:]) / 2
        chances = np.diff(special.ndtr(scores))
        # A cell may hold a small share of the tail beyond it; past the usual levels, it need be no finer than at them.
        matters = chances > _CELL_SHARE * np.maximum(special.ndtr(-np.abs(middles)), _LEAST_TAIL)
        added = middles[(is_off[:-1] | is_off[1:]) & matters]

    def lines(drawn: Array) -> Array:
        found = np.array([np.interp(drawn[0], scores, row) for row in rows])
        found = np.where(np.abs(found) < _ENDLESS * 1e-100, found, np.copysign(np.inf, found))
        # Where the answer is level, it keeps its very value, which the way back from its scale would round.
        cells = (np.searchsorted(scores, drawn[0]) - 1).clip(0, scores.size - 2)
        is_level = values[:, cells] == values[:, cells + 1]
        return np.where(is_level, values[:, cells], [back(row) for back, row in zip(backs, found, strict=True)])

    draws = sample_arrays(lines, 1, rng)
    return attrs.evolve(draws, method=f"{draws.method} from an interpolation of {scores.size:,} answers")


def _spreads(scores: Array, rows: Array) -> Array:
    """About each row's standard deviation, from its typical slope, on which a jump or an infinite end has no effect."""
    slopes = np.abs(np.diff(rows) / np.diff(scores))
    return np.asarray(np.median(slopes, axis=1) + 1e-6 * np.abs(rows).min(axis=1))


def _expansion(scores: Array, values: Array, tolerance: float, scales: Sequence[Scale], warp: Warp) -> Answers | None:
    """The polynomial with the least leave-one-out error, if that meets the tolerance for every answer."""
    scaled, backs = zip(*(_on_scale(row, scales) for row in values), strict=True)
    targets, best, least = np.array(scaled).T, None, tolerance
    if not np.isfinite(targets).all() or not np.isfinite(values).all():
        return None
    warped = warp(scores)
    spreads = targets.std(axis=0) / _WIDENING + 1e-9 * np.abs(targets).max(axis=0) + np.finfo(float).tiny
    # Weighted back to the scores' own density, as that is where the polynomial is used.
    weights = special.softmax(_log_unwidening(scores) / math.sqrt(len(scores)))
    targets = targets * np.sqrt(weights)[:, None]
    for powers in _bases(len(scores), scores.shape[1] // _POINTS_PER_TERM):
        q, r = np.linalg.qr((_terms(warped / _WIDENING, powers) * np.sqrt(weights)).T)
        residuals = (targets - q @ (q.T @ targets)) / np.maximum(1 - np.square(q).sum(axis=1), 1e-12)[:, None]
        # A warp that squeezes the scores leaves few independent powers.
        is_regular = np.abs(np.diag(r)).min() > 1e-9 * np.abs(r).max()
        if is_regular and (error := (np.linalg.norm(residuals, axis=0) / spreads).max()) < least:
            best, least = (powers, np.linalg.solve(r, q.T @ targets).T), error
    if best is None:
        return None
    powers, coefficients = best

    def expansion(scores: Array) -> Array:
        pieces = np.array_split(warp(scores) / _WIDENING, 1 + len(powers) * scores.shape[1] // _BLOCK_ELEMENTS, axis=1)
        fitted = np.hstack([coefficients @ _terms(piece, powers) for piece in pieces])
        return np.array([back(row) for back, row in zip(backs, fitted, strict=True)])

    return expansion


def _bases(dimension: int, most: int) -> Iterator[list[tuple[int, ...]]]:
    """Sets of terms, without products of scores and with them. A term lists its scores, each as often as its power."""
    for degree in range(1, _MAX_DEGREE + 1):
        if dimension > 1 and degree > 1 and dimension * degree < min(most, _MAX_TERMS):
            yield [(), *((row,) * power for row in range(dimension) for power in range(1, degree + 1))]
        if math.comb(dimension + degree, degree) <= min(most, _MAX_TERMS):
            powers = (itertools.combinations_with_replacement(range(dimension), each) for each in range(degree + 1))
            yield list(itertools.chain(*powers))


def _terms(scores: Array, terms: list[tuple[int, ...]]) -> Array:
    table = _hermite(scores, max(map(len, terms)))
    ones = table[0, 0]
    return np.array([math.prod((table[term.count(row), row] for row in set(term)), start=ones) for term in terms])


def _hermite(scores: Array, degree: int) -> Array:
    """The orthonormal Hermite polynomials, along a new first axis."""
    table = [np.ones_like(scores), scores]
    for order in range(1, degree):
        table.append((scores * table[-1] - math.sqrt(order) * table[-2]) / math.sqrt(order + 1))
    return np.array(table)


def _on_scale(values: Array, scales: Sequence[Scale] = SCALES) -> tuple[Array, Callable[[Array], Array]]:
    scale = next(each for each in scales if each.holds(values))
    return scale.forward(values), scale.back


def _log_unwidening(scores: Array) -> Array:
    """The log weights, up to a constant, that take widened points back to the scores' own density."""
    return np.asarray(np.square(scores).sum(axis=0) * (_WIDENING**-2 - 1) / 2)


def _blocks(dimension: int, count: int, rng: np.random.Generator) -> Iterator[Array]:
    """Past the draws from which the shares are found, every second block is antithetic, which costs nothing to draw."""
    size = min(count, 1 << max(_BLOCK_ELEMENTS // dimension, 1).bit_length() - 1)
    scores = np.empty(0)
    for block in range(count // size):
        scores = -scores if block % 2 and block * size >= _SHARE_DRAWS else _scores(dimension, size, rng)
        yield scores


def _scores(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """A scrambled Sobol net, or in many dimensions plain draws, which are then as good and quicker."""
    is_plain = dimension > _SOBOL_DIMENSIONS
    scores = rng.standard_normal((dimension, count)) if is_plain else sobol_normals(dimension, count, 1, rng)[..., 0]
    return scores.clip(-REACH, REACH, out=scores)
