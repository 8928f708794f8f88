"""Which class a name means when several have it.

The first release's names are reserved: no package can change what they mean. Any later built-in yields to a stranger's
class, which may have had the name first. So the two lists here never grow.
"""

import keyword
import re
import unicodedata
from collections.abc import Sequence

import attrs

_FIRST_PLUGINS = {
    "distributions": """
        Beta BirnbaumSaunders BurrXII CompoundRayleigh Exponential Gamma Gompertz Gumbel GumbelMin InverseGaussian
        Laplace LogCauchy Loglogistic Lognormal Mixture Normal Pareto ProportionalHazards
        ProportionalReversedHazards Rayleigh Shifted Triangular Truncated Uniform Weibull
        """,
    "discretizers": """
        Concentration Density Gauss Hazard MeanPreserving MomentMatched NormalScore Quantile ReversedHazard Rounding
        Taguchi TwoStageHazard
        """,
    "systems": """
        BasicEvent FaultTree KOutOfN Network Parallel ProofTested Repairable Series Standby StressStrength
        """,
    "estimators": """
        Auto Bounds Exact FORM Grid ImportanceSampling MonteCarlo Quadrature QuasiMonteCarlo SubsetSimulation Taylor
        """,
}
_FIRST_FUNCTIONS = """
    abs absolute acos acosh add arccos arccosh arcsin arcsinh arctan arctan2 arctanh asin asinh atan atan2 atanh
    cbrt ceil copies cos cosh degrees DiscreteDistribution discretize divide equal exp exp2 expm1 floor greater
    greater_equal hypot kth_largest less less_equal lifetime ln log log10 log1p log2 logical_and logical_not
    logical_or max maximum min minimum multiply negative not_equal pow power radians sign sin sinh sqrt square
    subtract sum tan tanh where
    """
_RESERVED = {(kind, name) for kind, names in _FIRST_PLUGINS.items() for name in names.split()}
RESERVED_FUNCTIONS = frozenset(_FIRST_FUNCTIONS.casefold().split())
OWN_PACKAGE = "outlast"


@attrs.frozen
class Entry:
    """A registered class: its `kind` is one of the keys of `INTERFACES`."""

    name: str
    kind: str
    package: str
    implementation: type

    @property
    def is_built_in(self) -> bool:
        return self.package.partition(".")[0] in (OWN_PACKAGE, "outlast_plugins")

    @property
    def is_reserved(self) -> bool:
        return self.is_built_in and (self.kind, self.name) in _RESERVED

    @property
    def qualified_name(self) -> str:
        """The spelling that no other package can take, as in `outlast.Weibull`."""
        return f"{qualifier(self.package)}.{self.name}"


def folded(name: str) -> str:
    """A name as the notation compares it."""
    return unicodedata.normalize("NFKC", name).casefold()


def qualifier(package: str) -> str:
    """A package's name as the notation writes it before a dot."""
    name = re.sub(r"[\W_]+", "_", package.strip()).lower()
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"_{name}"


def claimants(namesakes: Sequence[Entry]) -> list[Entry]:
    """Those with the best claim to their name. More than one is a conflict."""
    if reserved := {entry.kind for entry in namesakes if entry.is_reserved}:
        return [entry for entry in namesakes if entry.kind in reserved]
    return [entry for entry in namesakes if not entry.is_built_in] or list(namesakes)


def obstacle(entry: Entry) -> str | None:
    """Why the notation cannot call a class by its plain name, and what to do about it."""
    if not entry.name.isidentifier():
        return "that is no name in Python. Rename the class."
    if keyword.iskeyword(entry.name):
        return f"that is a reserved word. Rename the class, or write {entry.name.swapcase()}(...)."
    if folded(entry.name) in RESERVED_FUNCTIONS:
        return f"a function has that name. Rename the class, or write {entry.qualified_name}(...)."
    return None
