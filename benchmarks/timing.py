"""What the timed programs share. Each prints one line of JSON for run.py."""

import json
import time
from collections.abc import Callable
from statistics import median


def report(task: Callable[[], dict[str, float] | None], repeats: int) -> None:
    """The first call, which compiles, is timed apart."""
    times = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        found = task()
        times.append(time.perf_counter() - started)
    print(json.dumps({"first": times[0], "seconds": median(times[1:]), **(found or {})}))
