"""The closed form for the commonest standby, whose parts all fail at one constant rate."""

import itertools
from collections.abc import Sequence

from outlast import LifetimeDistribution, Part, Variable
from outlast_plugins.distributions.exponential import Exponential
from outlast_plugins.distributions.gamma import Gamma
from outlast_plugins.distributions.mixture import Mixture


def gamma_life(parts: Sequence[Part], switch: float) -> LifetimeDistribution | None:
    """The life of a standby of exponential or gamma variables of one scale, or `None` if the parts are anything else.

    The first k of them add up to a gamma life, and just k get to run with probability switch^(k − 1)·(1 − switch).
    """
    laws = [law for law in map(_as_gamma, parts) if law is not None]
    if len(laws) < len(parts) or len({law.scale for law in laws}) > 1:
        return None
    sums = [Gamma(shape, laws[0].scale) for shape in itertools.accumulate(law.shape for law in laws)]
    if switch == 1:
        return sums[-1]
    changeovers = len(laws) - 1
    return Mixture(sums, [*(switch**done * (1 - switch) for done in range(changeovers)), switch**changeovers])


def _as_gamma(part: Part) -> Gamma | None:
    law = part.distribution if isinstance(part, Variable) else None
    # A subclass may have changed the formulas.
    if type(law) is Exponential:
        return Gamma(1, 1 / law.rate)
    return law if type(law) is Gamma else None
