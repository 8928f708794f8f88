"""Maximum likelihood for life data.

`fit` sorts the data into `Observations`, and finds the peak of a `LifeModel`'s `Likelihood`: by `newton` for a
log-location-scale family, and by `search` for any other. The `Fit` gets its `bounds`, its `goodness` and its `forecast`
from that peak. An `accelerated` test and a series of `modes` are kinds of `Fit`, and `groups` holds several.
"""
