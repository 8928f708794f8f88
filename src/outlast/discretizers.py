"""The built-in discretizers."""

__all__: list[str] = []
