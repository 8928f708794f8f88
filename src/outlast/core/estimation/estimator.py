"""The `Estimator` interface."""

import secrets
from abc import abstractmethod
from typing import Any, Self

import attrs
import numpy as np

from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.problem import Problem
from outlast.core.plugins.plugin import Plugin

# Short enough to copy from a report.
_SEEDS = 10**9


class Estimator(Plugin):
    """A frozen configuration that turns a system into an `Estimate`."""

    @abstractmethod
    def estimate(self, problem: Problem) -> Estimate:
        """Solve the problem, or raise `NotApplicableError` with the reason and an alternative."""

    def seeded(self) -> Self:
        """This estimator, with a fresh seed if it has a `seed` field that is `None`. Its `repr` reruns it exactly."""
        unseeded: Any = self
        if attrs.has(type(unseeded)) and getattr(unseeded, "seed", 0) is None:
            unseeded = attrs.evolve(unseeded, seed=secrets.randbelow(_SEEDS))
        return unseeded  # type: ignore[no-any-return]


def random_stream(seed: int, *key: int) -> np.random.Generator:
    """The generator for one block of a run. It depends on the seed and the block's key, never on who computes it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
