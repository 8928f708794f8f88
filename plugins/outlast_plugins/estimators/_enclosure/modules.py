"""A structure taken apart into modules that share no variable. Each is enclosed alone, in its own few dimensions."""

from collections.abc import Sequence

import attrs
import numpy as np

from outlast import Expression, Operation, Variable
from outlast.numerics.arrays import Array
from outlast_plugins.estimators._enclosure.forms import UNDERFLOW
from outlast_plugins.estimators._enclosure.partition import tightened
from outlast_plugins.estimators._groups import independent_groups
from outlast_plugins.estimators._votes import as_vote


@attrs.frozen
class Joint:
    """Fails if at least `k` of the independent nodes numbered `parts` do."""

    k: int
    parts: range


class Modules:
    """A tree whose `nodes` each come before their parts. Its leaves are the `margins` that cannot be taken apart."""

    def __init__(self, margin: Expression, *, whole: bool = False) -> None:
        names = _names_below(margin)
        self.nodes: list[Expression | Joint] = [margin]
        for place, node in enumerate(self.nodes):
            if not whole and isinstance(node, Expression) and (pieces := _take_apart(node, names)):
                k, parts = pieces
                self.nodes[place] = Joint(k, range(len(self.nodes), len(self.nodes) + len(parts)))
                self.nodes += parts
        self._leaves = [place for place, node in enumerate(self.nodes) if isinstance(node, Expression)]
        self.margins = [node for node in self.nodes if isinstance(node, Expression)]

    def combine(self, enclosures: Sequence[Array]) -> tuple[Array, Array]:
        """From each leaf's enclosure of failure and of survival: the whole's, and how much it moves with each leaf."""
        known = np.empty((len(self.nodes), 2, 2))
        known[self._leaves] = [tightened(enclosure) for enclosure in enclosures]
        joints = [(place, node) for place, node in enumerate(self.nodes) if isinstance(node, Joint)]
        for place, joint in reversed(joints):
            failing, working = known[joint.parts].swapaxes(0, 1)
            direct = [_at_least(joint.k, failing), _at_least(len(joint.parts) - joint.k + 1, working)]
            known[place] = tightened(np.array(direct))
        importance = np.ones(len(self.nodes))
        for place, joint in joints:
            importance[joint.parts] = importance[place] * _critical(joint.k, *known[joint.parts].mean(axis=2).T)
        return known[0], importance[self._leaves]


def _names_below(margin: Expression) -> dict[int, frozenset[str]]:
    names: dict[int, frozenset[str]] = {}
    for node in margin.nodes():
        own = [node.name] if isinstance(node, Variable) else []
        names[id(node)] = frozenset(own).union(*(names[id(argument)] for argument in node.arguments))
    return names


def _take_apart(margin: Expression, names: dict[int, frozenset[str]]) -> tuple[int, list[Expression]] | None:
    """Margins that share no variable, and how many of them must fail; or `None` if there are no such."""
    if id(margin) not in names or (vote := as_vote(margin)) is None:
        return None
    groups = _groups(vote.parts, names)
    if vote.operator.name == "kth_largest":
        return (len(groups) - vote.needed + 1, list(vote.parts)) if len(groups) == len(vote.parts) else None
    if len(groups) == 1:
        return None
    parts = [Operation(vote.operator, group) if len(group) > 1 else group[0] for group in groups]
    return 1 if vote.operator.name == "minimum" else len(parts), parts


def _groups(parts: Sequence[Expression], names: dict[int, frozenset[str]]) -> list[list[Expression]]:
    """The parts, gathered so that no two groups share a variable."""
    return [members for _, members in independent_groups(parts, lambda part: names[id(part)])]


def _counts(chances: Array, complements: Array) -> Array:
    """Row i is the distribution of how many of the first i independent events happen. Nothing is subtracted."""
    counts = np.zeros((len(chances) + 1, len(chances) + 1))
    counts[0, 0] = 1.0
    for row, (chance, complement) in enumerate(zip(chances, complements, strict=True)):
        counts[row + 1] = counts[row] * complement
        counts[row + 1, 1:] += counts[row, :-1] * chance
    return counts


def _at_least(k: int, chances: Array) -> Array:
    """The least and greatest probability that k or more events happen, from the least and greatest of each."""
    low, high = (_counts(end, 1 - end)[-1, k:].sum() for end in chances.T)
    return np.array([low, high + UNDERFLOW * (np.count_nonzero(chances[:, 1]) >= k)])


def _critical(k: int, chances: Array, complements: Array) -> Array:
    """For each event, the probability that exactly k - 1 of the others happen: Birnbaum's importance."""
    before, after = _counts(chances, complements)[:-1, :k], _counts(chances[::-1], complements[::-1])[:-1, :k]
    return np.asarray((before * after[::-1, ::-1]).sum(axis=1))
