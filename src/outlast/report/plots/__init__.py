"""Plots. Each takes `ax`, the Matplotlib axes to draw on, and returns them. Matplotlib is imported only to draw."""

from outlast.core.lazy import names_from_stub

__getattr__, __dir__, __all__ = names_from_stub(__name__)
