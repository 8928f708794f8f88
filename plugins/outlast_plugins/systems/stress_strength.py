"""An element that works while its strength exceeds its stress."""

import attrs

from outlast import Expression, SystemModel, as_expression


@attrs.frozen(eq=False)
class StressStrength(SystemModel):
    """R = P(strength > stress). Each side is a number, a variable or a formula, and a tie is a failure.

    >>> from outlast import Variable
    >>> from outlast.distributions import Normal
    >>> StressStrength(strength=500, stress=Variable("load", Normal(mu=900, sigma=90)) / 2).margin()
    500 - load / 2
    """

    strength: Expression = attrs.field(converter=as_expression)
    stress: Expression = attrs.field(converter=as_expression)

    def margin(self, at: float | None = None) -> Expression:
        return self.strength - self.stress
