"""Plots. Each takes `ax`, the Matplotlib axes to draw on, and returns them."""

from outlast.report.plots import *  # noqa: F403
from outlast.report.plots import __all__ as __all__
