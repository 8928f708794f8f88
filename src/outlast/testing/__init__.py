"""Conformance checks for plugins. Each returns if every rule holds, and raises `ConformanceError` if not."""

from outlast.testing.copulas import check_copula
from outlast.testing.discretizers import check_discretizer
from outlast.testing.distributions import check_distribution
from outlast.testing.estimators import KnownProblem, check_estimator
from outlast.testing.rules import ConformanceError
from outlast.testing.systems import check_system

__all__ = [
    "ConformanceError",
    "KnownProblem",
    "check_copula",
    "check_discretizer",
    "check_distribution",
    "check_estimator",
    "check_system",
]
