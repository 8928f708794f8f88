"""An estimate's drivers and design point, put back from hidden variables into those that the user wrote."""

from collections.abc import Iterable

import attrs
import numpy as np

from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.limit_state import LimitState
from outlast.core.formulas.dependence import uncoupled
from outlast.core.formulas.expression import Expression
from outlast.core.formulas.operators import Trait
from outlast.core.formulas.program import Program
from outlast.core.systems.interface import Component
from outlast.numerics.arrays import Array

_CHAINS, _STEPS, _MAX_LEVELS = 400, 5, 40
_SMOOTH_STEP, _DISCRETE_STEP = 1e-3, 1.0


def without_scores(result: Estimate, components: Iterable[Component]) -> Estimate:
    """A part that is simply up or down keeps its share, but has no value at the design point, and no direction."""
    if not (result.design_point or result.directions):
        return result
    scores = {score.name for component in components for score in component.scores()}
    point = {name: value for name, value in (result.design_point or {}).items() if name not in scores}
    signs = {name: sign for name, sign in (result.directions or {}).items() if name not in scores}
    return attrs.evolve(result, design_point=point or None, directions=signs or None) if scores else result


def in_users_terms(result: Estimate, state: LimitState, margin: Expression) -> Estimate:
    """A group keeps the share of its hidden variables, and divides it by the squared slopes along its members' scores.

    With a Gaussian copula and a flat boundary these are the importance factors γ² of Der Kiureghian, "First- and
    second-order reliability methods". Unlike the hidden variables' own shares, they do not depend on the order of the
    group. Where no one point speaks for the boundary, they are averaged over the rarer outcome, which is our own.
    """
    shares, signs, point = dict(result.drivers or {}), dict(result.directions or {}), result.design_point
    may_sample, sampled = result.interval is not None and not state.program.black_boxes, None
    for group in state.groups:
        own = np.array([shares.pop(each.name, 0.0) for each in group.hidden])
        direction = np.sqrt(own) * [signs.pop(each.name, 0) for each in group.hidden]
        if not own.any():
            continue
        places = [place for place, name in enumerate(group.names) if name in state.user_names]
        names, slopes = [group.names[place] for place in places], np.zeros((len(places), 1))
        is_one_sided = direction @ direction > 0.9 * own.sum()
        if may_sample and (state.program.traits & (Trait.BRANCHES | Trait.JUMPS) or not is_one_sided):
            sampled = (
                _sampled_slopes(state, margin, failure=result.failure_probability <= 0.5)
                if sampled is None
                else sampled
            )
            slopes = np.array([sampled[name] for name in names])
        if not slopes.any():
            at = np.clip(result.reliability_index, -8, 8) * direction
            at = np.array([point.get(each.name, 0.0) for each in group.hidden]) if point else at
            slopes = group.slopes(at, direction, places)[:, None]
        # With no slopes to go by, the members share alike.
        weights = (slopes**2).sum(axis=1) if slopes.any() else np.ones(len(names))
        leaning = slopes.sum(axis=1)
        shares |= zip(names, (own.sum() * weights / weights.sum()).tolist(), strict=True)
        one_way = np.abs(leaning) > np.abs(slopes).sum(axis=1) / 2
        signs |= zip(names, (np.sign(leaning) * one_way).astype(int).tolist(), strict=True)
    return attrs.evolve(
        result,
        drivers={name: shares[name] for name in sorted(shares, key=lambda name: -shares[name])} or None,
        directions=signs or None,
        design_point=point and state.in_users_terms(point),
    )


def _sampled_slopes(state: LimitState, margin: Expression, *, failure: bool) -> dict[str, Array]:
    """Unit vectors towards failure, by the user's variables' scores, at points of the rarer outcome."""
    points = _rarer_outcome(state, 1 if failure else -1)
    scores = dict(zip(state.names, points, strict=True))
    for group in state.groups:
        hidden = np.array([scores.get(each.name, np.zeros(points.shape[1])) for each in group.hidden])
        scores |= zip(group.names, group.scores_at(hidden), strict=True)
    program = Program(uncoupled(margin))
    values = [each.distribution.from_standard_normal(scores[each.name]) for each in program.variables]
    here, rows = program.evaluate(values), []
    with np.errstate(all="ignore"):
        for row, variable in enumerate(program.variables):
            # A discrete variable is stepped out of the outcome, in whichever direction that is.
            steps = [_DISCRETE_STEP, -_DISCRETE_STEP] if variable.distribution.has_atoms else [_SMOOTH_STEP]
            moved = variable.distribution.from_standard_normal(scores[variable.name] + np.array(steps)[:, None])
            rises = program.evaluate([*values[:row], moved, *values[row + 1 :]]) - here
            rows.append(-(rises / np.array(steps)[:, None]).mean(axis=0))
        slopes = np.nan_to_num(rows / np.linalg.norm(rows, axis=0))
    return {each.name: row for each, row in zip(program.variables, slopes, strict=True)}


def _rarer_outcome(state: LimitState, sign: int) -> Array:
    """Points where sign·margin ≤ 0, or else near there, by Au and Beck's subset simulation with a fixed seed."""
    rng, spread, last = np.random.default_rng(0), 0.8, np.inf
    points = rng.standard_normal((state.dimension, _CHAINS * _STEPS))
    values = sign * state.at_standard(points)
    for _ in range(_MAX_LEVELS):
        best = np.argsort(values)[:_CHAINS]
        if not 0 < (level := values[best[-1]]) < last:
            break
        chains, last = [(points[:, best], values[best])], level
        for _ in range(_STEPS):
            now, value = chains[-1]
            tried = np.sqrt(1 - spread**2) * now + spread * rng.standard_normal(now.shape)
            accepted = (found := sign * state.at_standard(tried)) <= level
            chains.append((np.where(accepted, tried, now), np.where(accepted, found, value)))
            spread = min(spread * float(np.exp(accepted.mean() - 0.4)), 1.0)
        points, values = (np.hstack(each) for each in zip(*chains[1:], strict=True))
    return points[:, np.argsort(values)[: max(int((values <= 0).sum()), _CHAINS // 10)]]
