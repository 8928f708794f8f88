"""What the sampling estimators share. Points are standard normal, with one row for each variable.

| step | modules |
| --- | --- |
| split the event into modes, by the formula's branches | `modes`, `landmarks`, `limit` |
| find where each mode lies | `survey`, `regions`, `scouts`, `design_points`, `levels`, `clusters` |
| fit a density to it | `mixture`, `gaussian`, `marginals` |
| draw until the interval is narrow enough | `integrand`, `rounds` |
"""
