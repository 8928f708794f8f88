"""The built-in systems, one to a file."""

from outlast import hookimpl

__all__: list[str] = []


@hookimpl
def outlast_systems() -> list[type]:
    return [globals()[name] for name in __all__]
