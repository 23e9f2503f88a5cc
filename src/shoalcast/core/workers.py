"""Spread independent pieces of work over dask.distributed, or do them here."""

import atexit
import logging
import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

from shoalcast.core.errors import InputError

VARIABLE = "SHOALCAST_DASK"
"""A scheduler's address, or a number of workers to start on this machine."""
_CONNECT_SECONDS = 30
Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
_log = logging.getLogger(__name__)
_sent: dict[int, tuple[Any, Any]] = {}


def worker_count() -> int:
    """Count the Dask workers. Without Dask there are 0."""
    where = os.environ.get(VARIABLE)
    return max(len(_client(where).nthreads()), 1) if where else 0


def spread(
    function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
) -> list[Result]:
    """Call `function(shared, item)` for each item, and return the results in order.

    A worker unpacks `shared` once, so what it compiles serves all its items. If a worker dies, the
    scheduler hands its items to another.
    """
    if not (where := os.environ.get(VARIABLE)):
        return [function(shared, item) for item in _counted(list(items))]
    import cloudpickle

    client = _client(where)
    key = hash((where, id(shared)))
    if key not in _sent:
        _sent[key] = shared, client.submit(_Parcel, cloudpickle.dumps(shared), pure=False)
    futures = [client.submit(_run, function, _sent[key][1], item, pure=False) for item in items]
    return client.gather(futures)


def _counted(items: list[Item]) -> Iterator[Item]:
    for number, item in enumerate(items, 1):
        if len(items) > 1:
            _log.info("part %d of %d", number, len(items))
        yield item


class _Parcel:
    """The pickled `shared` object. It travels as bytes, and each worker unpacks it only once."""

    def __init__(self, packed: bytes) -> None:
        self.packed = packed
        self.content = None

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _Parcel, (self.packed,)


def _run(function: Callable, parcel: _Parcel, item: Any) -> Any:
    os.environ.pop(VARIABLE, None)  # a worker hands nothing on
    if parcel.content is None:
        parcel.content = pickle.loads(parcel.packed)
    return function(parcel.content, item)


@cache
def _client(where: str) -> Any:
    from distributed import Client, LocalCluster

    if where.isdecimal():
        cluster = LocalCluster(
            n_workers=int(where),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            memory_limit=0,
            env={"SHOALCAST_THREADS": "1", "PJRT_NPROC": "1"},
        )
        atexit.register(cluster.close)
        client = Client(cluster, set_as_default=False)
    else:
        try:
            client = Client(where, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            remedy = "Start it with `dask scheduler`, or correct the address"
            raise InputError(
                "the config", "dask.scheduler", f"no Dask scheduler answers at {where}", remedy
            ) from None
    atexit.register(client.close)
    return client
