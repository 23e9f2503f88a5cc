"""Cut what every job pays before its work begins. A run has about a hundred jobs."""

import gc


def collect_garbage_rarely() -> None:
    """Imports make many objects and no garbage, and by default each 700 start a collection."""
    gc.set_threshold(50_000)


def skip_last_collection() -> None:
    gc.freeze()
