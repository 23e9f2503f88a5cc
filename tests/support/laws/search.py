"""Run a law on generated studies, and count how many of them shoalcast refuses."""

import os
from collections import Counter
from contextlib import contextmanager
from functools import wraps

from hypothesis import HealthCheck, Phase, given, settings

from shoalcast import ShoalcastError
from shoalcast.core.checks import failed

LONG_SEARCH = int(os.environ.get("SHOALCAST_LAW_EXAMPLES", "0"))
"""The number of studies for each law in `make validate`. In the quick selection it is 0."""
TUNINGS = [{"members": None}, {"self_tuning": True}, {}]
"""An ensemble with stated members is left to itself, is tuned with those, or is not tuned."""
COUNTS = Counter()
UNTRUSTWORTHY = (
    *("convergence", "identifiability", "confounding", "sampling"),
    *("monte_carlo_error", "filter_divergence"),
)


class Warned(Exception):
    """The law does not hold, and the fit itself says that it cannot be trusted."""


@contextmanager
def unless_warned(*fits):
    """Excuse a broken law only if a fit has not converged, or is mostly chance."""
    try:
        yield
    except AssertionError as error:
        if reasons := [x.text for fit in fits for x in failed(fit.checks, *UNTRUSTWORTHY)]:
            raise Warned(reasons[0]) from error
        raise


def law(strategy, examples=2):
    """Give the test its last argument from `strategy`, and count the outcome of each study.

    Hypothesis begins with the plainest study, which must not be refused.
    """

    def decorate(test):
        name = test.__code__.co_varnames[test.__code__.co_argcount - 1]
        outcomes = []

        @wraps(test)
        def counted(*arguments, **named):
            try:
                test(*arguments, **named)
            except (ShoalcastError, Warned) as error:
                if not outcomes:
                    raise
                outcomes.append("warned" if isinstance(error, Warned) else "refused")
                print(f"{test.__name__} {outcomes[-1]}: {error}")
            else:
                outcomes.append("obeyed")
            COUNTS[outcomes[-1]] += 1
            assert outcomes.count("refused") <= max(len(outcomes) / 2, 2), "most are refused"

        return settings(
            max_examples=LONG_SEARCH or examples,
            phases=[Phase.explicit, Phase.generate],  # To shrink a failure would take hours.
            suppress_health_check=list(HealthCheck),
        )(given(**{name: strategy})(counted))

    return decorate
