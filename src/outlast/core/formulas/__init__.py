"""Variables, the formulas that are made of them, and the ways to evaluate and read a formula."""
