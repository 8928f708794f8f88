"""What the sampling estimators share. Points are standard normal, with one row for each variable.

| step | module |
| --- | --- |
| split the event into failure modes | `modes` |
| find where each mode lies, and fit a density to it | `search`, by `multistart`, `pockets` and `cross_entropy` |
| sample a mode | `densities`, `line_sampling`, `subset` |
| sample their union until the interval is narrow enough | `union`, `sequential` |
"""
