"""A transect model as the truth of a closed loop. Each species' index is its mean catch per tow."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.model import Drivers, Fields, Values, catch_driver
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.management.closed_loop.fishery import Fishery, Index
from shoalcast.transect.model.community import TransectModel
from shoalcast.transect.model.seasons import MONTHS

_RECENT_YEARS = 5  # whose months and points the later surveys cover


class TransectFishery(Fishery):
    """Every species can be managed. One without a `catch` has none on record."""

    def __init__(self, problem: Problem, fit: FitRecord | None) -> None:
        super().__init__(problem, fit)
        assert isinstance(problem.model, TransectModel)
        self._model = problem.model
        self.units = dict.fromkeys(self._model.community.species, "1")
        recorded = max(problem.recorded_steps.values(), default=0)
        self.records_end = float(round(problem.times[-1] + recorded / MONTHS))
        later = self.drivers(recorded)
        self._years = np.append(problem.drivers["year"], later["year"]).astype(int)
        self._years -= int(self.records_end)
        self.catches = {}
        for name in self.stocks:
            past = problem.drivers.get(catch_driver(name), np.zeros(len(problem.times)))
            monthly = pd.Series(np.append(past, later[catch_driver(name)]))
            self.catches[name] = monthly.groupby(self._years).mean()
        self._points: dict[str, NDArray] = {}
        self.indices = {}
        for name, series in problem.series.items():
            if np.isfinite(series.observed).any():
                self.indices[name] = self._index(name)
        self.productivity = [f"{name}_birth_rate" for name in self.stocks]
        if unfished := [name for name in self.stocks if catch_driver(name) not in problem.drivers]:
            text = (
                f"there is no `catch` of {listed(unfished)}, so `mortality` holds any fishing of "
                "today, and a procedure's catch comes on top of that"
            )
            self.checks = [Check.note(CheckId.CLOSED_LOOP, text)]

    @property
    def start_parameters(self) -> list[str]:
        return [f"{name}_initial_{part}" for name in self.stocks for part in ("density", "hump")]

    def drivers(self, steps: int) -> Drivers:
        nothing = {catch_driver(name): np.zeros(steps) for name in self.stocks}
        return {**nothing, **super().drivers(steps)}

    def biomass(self, state: Fields) -> Fields:
        return {name: self._model.stock_size(name, state[name]) for name in self.stocks}

    def step(self, state: Fields, values: Values, drivers: Drivers) -> tuple[Fields, Fields]:
        return self._model.step(state, values, drivers), self._model.catches(state, values, drivers)

    def observe(self, before: Fields, after: Fields, values: Values, drivers: Drivers) -> Fields:
        seen = self._model.observe(after, values, drivers)
        return {name: seen[name][self._points[name]].mean() for name in self.indices}

    def _index(self, name: str) -> Index:
        """Average each survey over its points, and each year over its surveys."""
        observed = pd.DataFrame(self.problem.series[name].observed)
        years = self._years[: len(observed)]
        surveys = observed.mean(axis=1)
        history = surveys.groupby(years).mean().dropna()
        is_recent = np.isin(years, history.index[-_RECENT_YEARS:])
        self._points[name] = np.flatnonzero(observed[is_recent].notna().any())
        months = self.problem.drivers["month"][is_recent & surveys.notna()].astype(int)
        return Index(
            stock=name,
            history=history,
            weights=np.bincount(months - 1, minlength=MONTHS) / len(months),
            timing=float(months.mean() / MONTHS),
        )
