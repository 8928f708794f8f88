"""The built-in distributions, one to a file."""

from outlast import hookimpl

__all__: list[str] = []


@hookimpl
def outlast_distributions() -> list[type]:
    return [globals()[name] for name in __all__]
