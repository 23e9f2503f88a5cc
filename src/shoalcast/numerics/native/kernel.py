"""What a kernel is."""

from abc import ABC, abstractmethod

from shoalcast.numerics.native.memory import Floats, Scratch, Words


class Buffers:
    """A call's float64 arguments and then its results, of one member of a batch."""

    def __init__(self, addresses: Words) -> None:
        self._addresses = addresses
        self._taken = 0

    def take(self, count: int) -> list[Floats]:
        return [Floats(address) for address in map(self.skip(count).__getitem__, range(count))]

    def skip(self, count: int) -> Words:
        """The addresses of the next few, for a task that chooses among them."""
        self._taken += count
        return self._addresses + (self._taken - count)


class Kernel(ABC):
    """A frozen dataclass, whose fields say all that its code depends on.

    A call is split into tasks, which threads take in turn. No two tasks write to the same place,
    so the result is the same for any number of threads.
    """

    @abstractmethod
    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        """Write the code of one task. `task` is its row of the call's table of tasks."""
