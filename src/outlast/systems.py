"""The built-in systems."""

__all__: list[str] = []
