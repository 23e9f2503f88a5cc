"""Run a law on generated studies, and count how many of them shoalcast refuses."""

import os
from collections import Counter
from functools import wraps

from hypothesis import HealthCheck, Phase, given, settings

from shoalcast import ShoalcastError

LONG_SEARCH = int(os.environ.get("SHOALCAST_LAW_EXAMPLES", "0"))
"""The number of studies for each law in `make validate`. In the quick selection it is 0."""
COUNTS = Counter()


def law(strategy, examples=2):
    """Give the test its last argument from `strategy`. A study must obey it, or be refused.

    Hypothesis begins with the plainest study, which must not be refused.
    """

    def decorate(test):
        name = test.__code__.co_varnames[test.__code__.co_argcount - 1]
        outcomes = []

        @wraps(test)
        def counted(*arguments, **named):
            try:
                test(*arguments, **named)
            except ShoalcastError as error:
                if not outcomes:
                    raise
                print(f"refused: {error}")
                outcomes.append("refused")
            else:
                outcomes.append("obeyed")
            COUNTS[outcomes[-1]] += 1

        return settings(
            max_examples=LONG_SEARCH or examples,
            phases=[Phase.explicit, Phase.generate],  # To shrink a failure would take hours.
            suppress_health_check=list(HealthCheck),
        )(given(**{name: strategy})(counted))

    return decorate
