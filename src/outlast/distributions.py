"""The built-in distributions."""

__all__: list[str] = []
