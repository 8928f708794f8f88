"""The rules of `Copula`."""

from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np
from scipy import special

from outlast.core.errors import NotApplicableError
from outlast.core.formulas.copula import Copula
from outlast.core.formulas.dependence import Group
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import built_ins
from outlast.files.notation import parse
from outlast.numerics.arrays import Array
from outlast.testing.portability import reread, shipped
from outlast.testing.rules import enforce, require, require_close, require_instance

_DRAWS, _POINTS = 20_000, 200
# A right copula strays this many standard errors in about one comparison of 30 million.
_DEVIATIONS = 5.5
_CUTS = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
_SLACK = 1e-6


def check_copula(copula: Copula, size: int | None = None) -> None:
    """Check that a copula is one, and that all its formulas describe the same dependence, among `size` variables.

    By default they are as many as it can join, or six if there is no limit.

    >>> from outlast.copulas import ClaytonCopula
    >>> check_copula(ClaytonCopula(theta=2))
    """
    __tracebackhide__ = True
    require_instance(copula, Copula)
    specimen = _Specimen(copula, size or (int(copula.max_size) if np.isfinite(copula.max_size) else 6))
    # The other rules would only repeat a fault in this one.
    enforce(copula, specimen, [conditional])
    enforce(copula, specimen, [inverse, uniform, scores, direction, marginal, workers, notation])


@attrs.frozen(slots=False)
class _Specimen:
    copula: Copula
    size: int

    def group_of(self, copula: Copula) -> Group:
        law = parse("Normal(mu=0, sigma=1)", registry=built_ins())
        return Group([Variable(f"x{place + 1}", law) for place in range(self.size)], copula)

    @cached_property
    def group(self) -> Group:
        return self.group_of(self.copula)

    @cached_property
    def independent(self) -> Array:
        return np.random.default_rng(1).standard_normal((len(self.group.hidden), _DRAWS))

    @cached_property
    def chained(self) -> Array:
        """Scores drawn one after another from the conditional laws."""
        rows = [self.independent[0]]
        for own in self.independent[1 : self.size]:
            rows.append(_call(self.group.resolved, "conditional_quantile", own, rows))
        return np.array(rows)

    def require_same(self, group: Group, what: str) -> None:
        points = self.independent[:, :_POINTS]
        require_close(f"A score {what}", group.scores_at(points), self.group.scores_at(points), absolute=1e-12)


def _call(copula: Copula, method: str, first: Array, given: Sequence[Array] | Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(getattr(copula, method)(first, list(given)))


def _require_share(what: str, events: Array, expected: Array) -> None:
    errors = _DEVIATIONS * np.sqrt(expected * (1 - expected) / _DRAWS)
    require_close(what, events.mean(axis=-1), expected, at={"score": _CUTS}, absolute=errors)


def _require_independent(copula: Copula, drawn: Array, what: str) -> None:
    """Rosenblatt's transformation makes the right draws standard normal, whatever those before them are."""
    below = special.ndtr(_CUTS)
    _require_share(f"{what}, the share of the first below that", drawn[0] <= _CUTS[:, None], below)
    for count in range(1, len(drawn)):
        events = _call(copula, "conditional_score", drawn[count], drawn[:count]) <= _CUTS[:, None]
        for place in range(count):
            for cut in (-1.0, 0.0, 1.0, np.inf):
                name = f"{what}, the share with residual {count + 1} below that and score {place + 1} below {cut:g}"
                _require_share(name, events & (drawn[place] <= cut), below * special.ndtr(cut))


def conditional(specimen: _Specimen) -> None:
    """The conditional law rises from 0 to 1, and conditional_cdf and conditional_score agree on it."""
    copula, grid = specimen.group.resolved, np.linspace(-7, 7, 57)
    for count in range(1, specimen.size):
        for level in (-1.5, 0.2, 1.5):
            given, where = np.full((count, grid.size), level), f"Given {count} at the score {level}"
            found = _call(copula, "conditional_cdf", special.ndtr(grid), special.ndtr(given))
            require((np.diff(found) >= -_SLACK).all(), f"{where}, it falls or is NaN.")
            require_close(f"{where}, an end of it", found[[0, -1]], [0, 1], absolute=1e-3)
            other = special.ndtr(_call(copula, "conditional_score", grid, given))
            require_close(f"{where}, it", other, found, at={"score": grid}, absolute=_SLACK)


def inverse(specimen: _Specimen) -> None:
    """conditional_quantile is the inverse of conditional_score."""
    drawn = specimen.chained[:, :_POINTS]
    for count in range(1, specimen.size):
        found = _call(specimen.group.resolved, "conditional_score", drawn[count], drawn[:count])
        require_close("The round trip", found, specimen.independent[count, :_POINTS], absolute=_SLACK)


def uniform(specimen: _Specimen) -> None:
    """It leaves each variable's own law as it was: averaged over what is given, the conditional law is uniform."""
    for place, row in enumerate(specimen.chained):
        _require_share(f"The share of variable {place + 1} below that", row <= _CUTS[:, None], special.ndtr(_CUTS))


def scores(specimen: _Specimen) -> None:
    """The formulas that `scores` gives have the conditional laws that it states."""
    _require_independent(specimen.group.resolved, specimen.group.scores_at(specimen.independent), "In its draws")


def direction(specimen: _Specimen) -> None:
    """If it promises a direction, each conditional quantile moves that way with each variable that is given."""
    copula, drawn = specimen.group.resolved, specimen.chained[:, :_POINTS]
    for count in range(1, specimen.size if copula.direction else 0):
        for place, step in enumerate(np.eye(count)):
            raised = drawn[:count] + 0.5 * step[:, None]
            moved = _call(copula, "conditional_quantile", specimen.independent[count, :_POINTS], raised) - drawn[count]
            seen = (
                f"Variable {count + 1} moves against its direction, {copula.direction}, as variable {place + 1} rises."
            )
            require((moved * (copula.direction or 0) >= -_SLACK).all(), seen)


def marginal(specimen: _Specimen) -> None:
    """If it is exchangeable or defines `marginal`, that is the copula of the variables in another order."""
    copula, places = specimen.group.resolved, list(reversed(range(specimen.size)))
    for chosen in [places, places[:2]] if specimen.size > 2 else [places]:
        try:
            reordered = copula.marginal(chosen)
        except NotApplicableError:
            return
        _require_independent(reordered, specimen.chained[chosen], f"In the order {chosen}")


def workers(specimen: _Specimen) -> None:
    """It can be sent to a worker."""
    specimen.require_same(shipped(specimen.group), "in a worker")


def notation(specimen: _Specimen) -> None:
    """Its repr is notation that makes it again."""
    specimen.require_same(specimen.group_of(reread(specimen.copula)), "when read back")
