"""An estimate's drivers and design point, put back from hidden variables into the user's dependent ones."""

import attrs
import numpy as np

from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.limit_state import LimitState


def in_users_terms(result: Estimate, state: LimitState) -> Estimate:
    """A group keeps the share of its hidden variables, and divides it by the squared slopes along its members' scores.

    With a Gaussian copula these are the importance factors γ² of Der Kiureghian, "First- and second-order reliability
    methods". Unlike the hidden variables' own shares, they do not depend on the order of the group.
    """
    shares, signs, point = dict(result.drivers or {}), dict(result.directions or {}), result.design_point
    for group in state.groups:
        own = np.array([shares.pop(each.name, 0.0) for each in group.hidden])
        direction = np.sqrt(own) * [signs.pop(each.name, 0) for each in group.hidden]
        if not direction.any():
            # With no directions to go by, each hidden variable's share is that of the member that it belongs to.
            shares |= {name: share for name, share in zip(group.names, own.tolist(), strict=False) if share}
            continue
        place = np.clip(result.reliability_index, -8, 8) * direction
        slopes = group.slopes(
            np.array([point.get(each.name, 0.0) for each in group.hidden]) if point else place, direction, [k for k, n in enumerate(group.names) if n in state.user_names]
        )
        weights = own.sum() * slopes**2 / (slopes @ slopes or 1.0)
        for name, weight, slope in zip([n for n in group.names if n in state.user_names], weights.tolist(), slopes.tolist(), strict=True):
            if name in state.user_names:
                shares[name], signs[name] = weight, int(np.sign(slope))
    total = sum(shares.values())
    return attrs.evolve(
        result,
        drivers={name: shares[name] / total for name in sorted(shares, key=lambda name: -shares[name])}
        if total
        else None,
        directions=signs or None,
        design_point=point and state.in_users_terms(point),
    )
