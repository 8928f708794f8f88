"""The built-in estimators, one to a file."""

from outlast import hookimpl

__all__: list[str] = []


@hookimpl
def outlast_estimators() -> list[type]:
    return [globals()[name] for name in __all__]
