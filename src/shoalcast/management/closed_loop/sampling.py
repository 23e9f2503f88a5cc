"""When each index is observed, and what the managers know of it when they decide."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.management_settings import IndexSampling, Management
from shoalcast.management.closed_loop.fishery import Fishery, Index
from shoalcast.management.knowledge import FEWEST_YEARS

_USUAL_SD = 0.2  # of a spatial model's index, whose records' errors say little of a whole year's
_ENDED_AFTER = 3  # years without a value
_RECENT_GAPS = 5


class Sampling(NamedTuple):
    """The settings of `IndexSampling`, filled in. An `sd` of None means the fit's own errors."""

    sd: float | None
    lag: int
    every: int
    last_real: int
    """The year of its last real value."""

    def is_due(self, year: int) -> bool:
        return (
            bool(self.every) and year > self.last_real and not (year - self.last_real) % self.every
        )


def samplings(fishery: Fishery, settings: Management) -> dict[str, Sampling]:
    """Decide how each of the fishery's indices goes on."""
    for name in settings.indices.keys() - fishery.indices.keys():
        remedy = suggest(name, fishery.indices) if fishery.indices else "Remove it"
        raise InputError(CONFIG, f"management.indices.{name}", "there is no such index", remedy)
    decision_year = first_managed_year(fishery) - 1
    return {
        name: _sampling(index, settings.indices.get(name, IndexSampling()), decision_year)
        for name, index in fishery.indices.items()
    }


def first_managed_year(fishery: Fishery) -> int:
    """Find the year of the first advice, which is that of `advice` in a study."""
    return max(fishery.first_year, 1)


def _sampling(index: Index, given: IndexSampling, decision_year: int) -> Sampling:
    years = index.history.index.to_numpy()
    gaps = np.diff(years)[-_RECENT_GAPS:]
    every = int(np.median(gaps)) if len(gaps) else 1
    if years[-1] < -max(_ENDED_AFTER, 2 * every):
        every = 0
    lag = 0 if years[-1] >= decision_year else 1
    return Sampling(
        sd=_USUAL_SD if given.sd is None and not index.has_own_errors else given.sd,
        lag=lag if given.lag is None else given.lag,
        every=every if given.every is None else given.every,
        last_real=int(years[-1]),
    )


@dataclass(frozen=True)
class Records:
    """The data of a fishery, as [replicate, year]. All arrays start in the year `first`.

    `catches` are as reported, and `advice` is what was or will be advised. NaN is unknown.
    """

    first: int
    catches: dict[str, NDArray]
    indices: dict[str, NDArray]
    advice: dict[str, NDArray]

    @classmethod
    def of_history(cls, fishery: Fishery, replicates: int, end: int) -> Self:
        """Give every replicate the real data, with room for the years before `end`."""
        histories = [*fishery.catches.values(), *(x.history for x in fishery.indices.values())]
        first = min(-2 * FEWEST_YEARS, *(int(rows.index[0]) for rows in histories))
        years = pd.RangeIndex(first, end)

        def tiled(rows: pd.Series) -> NDArray:
            return np.tile(rows.reindex(years).to_numpy(float), (replicates, 1))

        catches, advice = {}, {}
        for stock, rows in fishery.catches.items():
            known = rows.combine_first(fishery.catches_before_the_loop(stock))
            catches[stock] = tiled(known)
            interim = pd.Series(fishery.standing_catch(stock), range(first_managed_year(fishery)))
            advice[stock] = tiled(known.combine_first(interim))
        indices = {name: tiled(index.history) for name, index in fishery.indices.items()}
        return cls(first, catches, indices, advice)

    def column(self, year: int) -> int:
        return year - self.first

    def known_before(self, year: int, catch_lag: int, sampling: Mapping[str, Sampling]) -> Self:
        """Copy out all that is known when the advice for `year` is made, and nothing else."""
        end = self.column(year)
        return type(self)(
            first=self.first,
            catches={x: rows[:, : end - catch_lag].copy() for x, rows in self.catches.items()},
            indices={
                x: rows[:, : end - sampling[x].lag].copy() for x, rows in self.indices.items()
            },
            advice={stock: rows[:, :end].copy() for stock, rows in self.advice.items()},
        )
