"""The machinery of `Grid`: products of points, the sums over them, and the refinement that judges their error."""
