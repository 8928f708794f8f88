"""Exact probabilities of Boolean formulas whose leaves are independent.

`compile_formula` simplifies a graph of gates (`circuit`) and cuts it into modules that share nothing (`modules`).
A module of one gate has a closed form (`conjunction`, `threshold`). Any other becomes a binary decision diagram
(`builder`, `network`), held as arrays (`diagram`). A `Formula` runs these blocks upward for probabilities, and
downward for the effect of every leaf. `cuts` turns the same modules into a `family` of minimal cut sets.
"""

from outlast.numerics.diagrams.compiler import NODE_BUDGET, compile_formula
from outlast.numerics.diagrams.formula import Conditionals, Formula, Sensitivities
from outlast.numerics.diagrams.layers import DiagramTooLargeError

__all__ = ["NODE_BUDGET", "Conditionals", "DiagramTooLargeError", "Formula", "Sensitivities", "compile_formula"]
