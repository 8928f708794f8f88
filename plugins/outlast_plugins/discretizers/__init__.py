"""The built-in discretizers, one to a file."""

from outlast import hookimpl

__all__: list[str] = []


@hookimpl
def outlast_discretizers() -> list[type]:
    return [globals()[name] for name in __all__]
