"""The five hooks through which every plugin arrives.

They take no arguments, because pluggy's versions differ over arguments with defaults.
"""

from collections.abc import Iterable

import pluggy

PROJECT = "outlast"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def outlast_distributions() -> Iterable[type] | None:
    """Return subclasses of `LifetimeDistribution`."""


@hookspec
def outlast_discretizers() -> Iterable[type] | None:
    """Return subclasses of `Discretizer`."""


@hookspec
def outlast_systems() -> Iterable[type] | None:
    """Return subclasses of `SystemModel`."""


@hookspec
def outlast_estimators() -> Iterable[type] | None:
    """Return subclasses of `Estimator`."""


@hookspec
def outlast_copulas() -> Iterable[type] | None:
    """Return subclasses of `Copula`."""
