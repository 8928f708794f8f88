"""The parts of `Quadrature`: the margin solved for one variable, and the integral over the others."""
