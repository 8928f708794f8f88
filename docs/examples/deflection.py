"""Stands in for a finite-element program: prints a cantilever's deflection in mm, for a load in kN and E in GPa."""

import sys

load, modulus = map(float, sys.argv[1:])
if modulus <= 0:
    sys.exit("The stiffness matrix is singular.")
print(f"{400 * load / modulus:.2f}")
