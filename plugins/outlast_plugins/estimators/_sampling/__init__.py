"""What the sampling estimators share. Points are standard normal, with one row for each variable.

| step | modules |
| --- | --- |
| begin, and count the evaluations | `start`, `meter` |
| split the event into modes, by the formula's branches | `modes`, `factors`, `distances`, `formulas`, `limit` |
| find where each mode lies | `survey`, `regions`, `landmarks`, `dips`, `poles`, `scouts`, `design_points`, `levels` |
| fit a density to it | `candidates`, `clusters`, `adaptation`, `mixture`, `gaussian`, `marginals` |
| draw until the interval is narrow enough | `run`, `nets`, `splitting`, `tally` |
"""
