"""One Outlast plugin of each kind. The entry point in pyproject.toml leads Outlast to these hooks."""

from outlast import hookimpl
from outlast_example.consecutive import Consecutive
from outlast_example.exponential_power import ExponentialPower
from outlast_example.latin_hypercube import LatinHypercube
from outlast_example.pearson_tukey import PearsonTukey

__all__ = ["Consecutive", "ExponentialPower", "LatinHypercube", "PearsonTukey"]


@hookimpl
def outlast_distributions() -> list[type]:
    return [ExponentialPower]


@hookimpl
def outlast_discretizers() -> list[type]:
    return [PearsonTukey]


@hookimpl
def outlast_systems() -> list[type]:
    return [Consecutive]


@hookimpl
def outlast_estimators() -> list[type]:
    return [LatinHypercube]
