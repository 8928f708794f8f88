"""Maximum likelihood for life data.

`fit` sorts the data into `Observations`, and finds the peak of a `Likelihood`: by `newton` for a log-location-scale
family, and by `search` for any other. The `Fit` gets its `bounds` and its `goodness` from that peak.
"""
