"""The `LifetimeDistribution` and `Discretizer` interfaces, the derived functions, and SciPy's laws."""
