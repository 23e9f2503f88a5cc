"""The loop itself: decide, fish, observe, and decide again."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.management_settings import Management
from shoalcast.core.model import Fields
from shoalcast.core.workers import spread
from shoalcast.management.closed_loop.procedures import Decision, Manager, Procedures, StockRule
from shoalcast.management.closed_loop.reference_points import ReferencePoints
from shoalcast.management.closed_loop.sampling import Records, first_managed_year, samplings
from shoalcast.management.closed_loop.truth import Pressure, Truth, Year

_FEWEST_BLOCKS, _LARGEST_BLOCK = 4, 250  # Blocks never depend on the workers, so nor do results.
_COMPARED = 2  # replicates of each of the first blocks, whose last refits are made from scratch too


class Trajectories(NamedTuple):
    """One procedure's runs, as [replicate, stock or index, year]. See `Year` and `Decision`.

    From a numerical failure of the truth on, every stock counts as collapsed.
    """

    biomass: NDArray
    fishing: NDArray
    wanted: NDArray
    catch: NDArray
    reported: NDArray
    advice: NDArray
    status: NDArray
    failed_decisions: NDArray
    """1 or 0, and NaN in a year without a decision."""
    indices: NDArray
    earlier_indices: NDArray
    """Those of the year before the first, as [replicate, index]."""
    truth_failed: NDArray
    """By replicate."""
    worse_refits: NDArray
    """By replicate: whether a fit from scratch was better than the last refit. NaN if not tried."""


class Trial(NamedTuple):
    """One procedure under one stress. A `setting` replaces that which the procedure tunes."""

    procedure: str
    pressure: Pressure
    setting: float | None = None


class Loop:
    """Runs any procedure against one truth, in blocks of replicates that workers may share."""

    def __init__(
        self,
        truth: Truth,
        settings: Management,
        reference_points: Callable[[NDArray, Pressure], ReferencePoints],
    ) -> None:
        self.truth = truth
        self.settings = settings
        self._reference_points = reference_points
        fishery = truth.fishery
        self.sampling = samplings(fishery, settings)
        self.procedures = Procedures(fishery, settings, self.sampling)
        self.first_managed = first_managed_year(fishery)
        self.years = range(fishery.first_year, self.first_managed + settings.years)

    def run(self, trial: Trial) -> Trajectories:
        parts = spread(Loop._run_block, self, [(trial, block) for block in self._blocks()])
        return jax.tree.map(lambda *x: np.concatenate(x)[: self.settings.replicates], *parts)

    def reference_points(self, pressure: Pressure) -> ReferencePoints:
        parts = spread(Loop._points_of_block, self, [(pressure, x) for x in self._blocks()])
        return jax.tree.map(lambda *x: np.hstack(x)[:, : self.settings.replicates], *parts)

    def _blocks(self) -> list[NDArray]:
        """Number the replicates. The last block is filled up, so that nothing compiles twice."""
        count = self.settings.replicates
        blocks = min(max(_FEWEST_BLOCKS, -(-count // _LARGEST_BLOCK)), count)
        size = -(-count // blocks)
        return [np.arange(first, first + size) for first in range(0, count, size)]

    def _points_of_block(self, task: tuple[Pressure, NDArray]) -> ReferencePoints:
        pressure, numbers = task
        return self._reference_points(numbers, pressure)

    def _run_block(self, task: tuple[Trial, NDArray]) -> Trajectories:
        trial, numbers = task
        fishery = self.truth.fishery
        managers = {
            rule.stock: Manager(rule, fishery.records_end, fishery.standing_catch(rule.stock))
            for rule in self._rules(trial)
        }
        records = Records.of_history(fishery, len(numbers), self.years.stop)
        replicates, seen = self.truth.start(numbers)
        if self.years.start > 0:
            self._record_indices(records, self.years.start - 1, seen)
        years: list[Year] = []
        decisions: list[dict[str, Decision]] = []
        for year in self.years:
            known = records.known_before(year, self.settings.catch_lag, self.sampling)
            due = [stock for stock, x in managers.items() if self._is_due(x.cycle, year)]
            decisions.append({stock: managers[stock].decide(known, year) for stock in due})
            column = records.column(year)
            for stock, decided in decisions[-1].items():
                cycle = slice(column, column + managers[stock].cycle)
                records.advice[stock][:, cycle] = decided.advice[:, None]

            advice = {stock: records.advice[stock][:, column] for stock in managers}
            replicates, happened = self.truth.advance(replicates, year, advice, trial.pressure)
            for stock, catch in happened.reported.items():
                records.catches[stock][:, column] = catch
            self._record_indices(records, year, happened.indices)
            years.append(happened)

        worse = np.full(len(numbers), np.nan)
        if numbers[0] < _FEWEST_BLOCKS * len(numbers):
            for manager in managers.values():
                worse = np.fmax(worse, manager.worse_than_from_scratch(_COMPARED))
        return self._trajectories(years, decisions, records, worse)

    def _record_indices(self, records: Records, year: int, seen: Fields) -> None:
        for name, value in seen.items():
            if self.sampling[name].is_due(year):
                records.indices[name][:, records.column(year)] = value

    def _trajectories(
        self,
        years: list[Year],
        decisions: list[dict[str, Decision]],
        records: Records,
        worse: NDArray,
    ) -> Trajectories:
        fishery = self.truth.fishery
        nothing = np.full(len(worse), np.nan)
        undecided = Decision(nothing, nothing, nothing)
        columns = range(records.column(self.years.start), records.column(self.years.stop))

        def stacked(by_year: list[list[NDArray]]) -> NDArray:
            """Turn lists by year and by name into [replicate, name, year]."""
            return np.array(by_year, float).reshape(len(by_year), len(by_year[0]), len(nothing)).T

        def of_truth(field: str) -> NDArray:
            return stacked([[getattr(year, field)[x] for x in fishery.stocks] for year in years])

        def of_decisions(field: str) -> NDArray:
            return stacked(
                [
                    [getattr(own.get(x, undecided), field) for x in fishery.stocks]
                    for own in decisions
                ]
            )

        biomass, catch, wanted = of_truth("biomass"), of_truth("catch"), of_truth("wanted")
        is_lost = ~np.isfinite(biomass + catch).all(axis=1, keepdims=True)
        is_lost = np.maximum.accumulate(is_lost, axis=2)
        advice = stacked([[records.advice[x][:, at] for x in fishery.stocks] for at in columns])
        return Trajectories(
            biomass=np.where(is_lost, 0.0, biomass),
            fishing=np.where(is_lost, np.inf, of_truth("fishing")),
            wanted=wanted,
            catch=np.where(is_lost, 0.0, catch),
            reported=of_truth("reported"),
            advice=np.where(np.isnan(wanted), np.nan, advice),
            status=of_decisions("status"),
            failed_decisions=of_decisions("has_failed"),
            indices=stacked(
                [[records.indices[x][:, at] for x in fishery.indices] for at in columns]
            ),
            earlier_indices=stacked([[x[:, columns[0] - 1] for x in records.indices.values()]])[
                ..., 0
            ],
            truth_failed=is_lost[:, 0, -1],
            worse_refits=worse,
        )

    def _rules(self, trial: Trial) -> list[StockRule]:
        rules = []
        for rule in self.procedures.rules[trial.procedure]:
            if rule.settings.tune and trial.setting is not None:
                rule = rule.with_setting(rule.settings.tune.setting, trial.setting)
            rules.append(rule)
        return rules

    def _is_due(self, cycle: int, year: int) -> bool:
        """Say whether a rule with this cycle gives new advice for this year."""
        return year >= self.first_managed and not (year - self.first_managed) % cycle
