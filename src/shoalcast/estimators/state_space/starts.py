"""Test whether searches from other starting values end at the same estimates."""

import numpy as np
from scipy.special import chdtri

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import ParameterFit
from shoalcast.core.wording import listed
from shoalcast.estimators.state_space.record import natural
from shoalcast.estimators.state_space.search import Minimum
from shoalcast.estimators.state_space.surface import Surface

_SAME = 0.01  # of negative log-likelihood
_AS_GOOD = chdtri(1, 0.05) / 2  # the end of a 95% profile interval


def starts_check(
    surface: Surface, parameters: ParameterFit, best: Minimum, ends: list[Minimum], count: int
) -> Check:
    """Compare the fit with the `ends` of those of `count` searches that converged.

    A minimum that is clearly worse, or that lies within the fit's intervals, does no harm.
    """
    if not ends:
        return Check.of(CheckId.OTHER_STARTS, None, f"none of {count} other starts converged")
    if (gain := best.cost - min(end.cost for end in ends)) > _SAME:
        text = f"another start gives a log-likelihood that is higher by {gain:.2g}"
        return Check.warning(CheckId.OTHER_STARTS, text)
    for end in ends:
        values = natural(surface.problem.estimated, end.point)
        outside = parameters.names[(values < parameters.lower) | (values > parameters.upper)]
        if end.cost < best.cost + _AS_GOOD and outside.size:
            text = f"another start fits about as well, with {listed(outside.tolist(), 4)} far away"
            return Check.warning(CheckId.OTHER_STARTS, text, outside)
    same = int(np.sum([end.cost < best.cost + _SAME for end in ends]))
    text = f"{same} of {count} other starts end at the same fit, and none at a better one"
    return Check.of(CheckId.OTHER_STARTS, True if same else None, text)
