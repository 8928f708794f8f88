"""The built-in estimators."""

__all__: list[str] = []
