"""Show a search as it goes: a line on a terminal, and every iteration in the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

import numpy as np
from tqdm import tqdm

from shoalcast.estimators.optimiser import Iteration, Watch

_log = logging.getLogger(__name__)


@contextmanager
def progress(label: str) -> Iterator[Watch]:
    """Provide a `watch` for the optimiser, which shows each iteration under this `label`."""
    numbers = count()
    with tqdm(desc=label, unit=" iterations", disable=None, leave=False) as line:

        def watch(step: Iteration) -> None:
            state = f"cost {step.cost:.10g}, gradient {np.abs(step.gradient).max(initial=0):.2g}"
            _log.info("iteration %d: %s", next(numbers), state)
            line.set_postfix_str(state, refresh=False)
            line.update()

        yield watch
