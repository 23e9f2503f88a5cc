"""A record of costly evaluations, from which an interrupted fit replays its path.

The optimiser is deterministic, so a rerun asks for the same points in the same order. It reads the
answers until the journal ends, and so arrives where it stopped, with the same internal state.
"""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


class Journal:
    """A file of evaluations by key, with one added on each line.

    `job` identifies the code, settings and inputs. Another job's journal is started afresh.
    """

    def __init__(self, path: Path, job: str) -> None:
        self.path = path
        self._entries = _read(path, job)
        self.resumed = len(self._entries)
        """How many evaluations an earlier run left."""
        if not self._entries:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{job}\n", "utf-8")

    def recall(self, key: str, compute: Callable[[], NDArray[np.float64]]) -> NDArray[np.float64]:
        """Return what is recorded under `key`. If nothing is, compute it and record it."""
        if key not in self._entries:
            self._entries[key] = compute()
            with self.path.open("a", encoding="utf-8") as file:
                # The line break comes first, to close a line that a kill left half written.
                file.write("\n" + json.dumps([key, self._entries[key].tolist()]))
        return self._entries[key].copy()

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)


def _read(path: Path, job: str) -> dict[str, NDArray[np.float64]]:
    lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    if lines[:1] != [job]:
        return {}
    entries = {}
    for line in lines[1:]:
        try:
            key, numbers = json.loads(line)
            entries[key] = np.array(numbers, float)
        except (ValueError, TypeError):
            continue  # torn by the interruption; it is computed again
    return entries
