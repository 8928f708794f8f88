"""The `Estimator` interface, what an estimator is given, and what it returns."""
