"""Collect the runs of a closed loop in one dataset. `tables.py` takes the CSV files from it."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.reference_points.status import by_stock
from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.datasets import labelled
from shoalcast.core.management_settings import METRICS
from shoalcast.management.closed_loop.loop import Loop, Trajectories
from shoalcast.management.closed_loop.metrics import mean_and_error
from shoalcast.management.closed_loop.reference_points import ReferencePoints
from shoalcast.management.closed_loop.tuning import Tuned

_RUN = ("operating_model", "procedure")
# By field of `Trajectories`: its name in the file, whether it has the stock's unit, and its text.
_VARIABLES = {
    "biomass": ("biomass", True, "true biomass at the start of the year"),
    "fishing": ("f", False, "true F: the year's mean of catch / biomass"),
    "catch": ("catch", True, "true catch"),
    "reported": ("reported_catch", True, "catch as the procedure is told it"),
    "advice": ("advice", True, "advised catch"),
    "status": ("estimated_b_over_b_msy", False, "B / B_MSY as the assessment foresaw it"),
    "failed_decisions": ("failed", False, "1 if the decision for this year failed"),
}


class Results:
    """Room for every run of one fit. Arrays start with the operating model and the procedure."""

    def __init__(self, loop: Loop, models: list[str]) -> None:
        self._loop = loop
        self._models = models
        self.procedures = list(loop.settings.procedures)
        fishery, count = loop.truth.fishery, loop.settings.replicates
        runs, stocks, years = (
            (len(models), len(self.procedures)),
            len(fishery.stocks),
            len(loop.years),
        )
        self._by_stock = {name: np.empty((*runs, count, stocks, years)) for name in _VARIABLES}
        self._indices = np.empty((*runs, count, len(fishery.indices), years))
        self._earlier_indices = np.empty((*runs, count, len(fishery.indices)))
        self._points = np.empty((len(models), 3, stocks, count))
        self.scores = np.empty((*runs, stocks, len(METRICS), count))
        self.truth_failed = np.empty((*runs, count), bool)
        self.worse_refits = np.empty((*runs, count))

    def add(
        self,
        model: str,
        procedure: str,
        runs: Trajectories,
        points: ReferencePoints,
        scores: NDArray,
    ) -> None:
        at = self._models.index(model), self.procedures.index(procedure)
        for name, array in self._by_stock.items():
            array[at] = getattr(runs, name)
        self._indices[at] = runs.indices
        self._earlier_indices[at] = runs.earlier_indices
        self._points[at[0]] = points[:3]
        self.scores[at] = scores
        self.truth_failed[at] = runs.truth_failed
        self.worse_refits[at] = runs.worse_refits

    def dataset(self, tunings: Sequence[Tuned]) -> xr.Dataset:
        loop, fishery = self._loop, self._loop.truth.fishery
        units = set(fishery.units.values())
        unit = units.pop() if len(units) == 1 else "1"
        members = loop.truth.members(np.arange(loop.settings.replicates))
        variables = {
            name: labelled(
                (*_RUN, "replicate", "stock", "year"),
                self._by_stock[field],
                unit if has_unit else "1",
                text,
            )
            for field, (name, has_unit, text) in _VARIABLES.items()
        }
        for number, (name, own) in enumerate({"msy": unit, "b_msy": unit, "f_msy": "1"}.items()):
            dims = ("operating_model", "stock", "replicate")
            variables[name] = labelled(dims, self._points[:, number], own, f"true {name}")
        variables["draw"] = labelled("replicate", members, "1", "which of the fit's draws it has")
        variables |= self._score_variables(members)
        names = {
            "operating_model": self._models,
            "procedure": self.procedures,
            "other_procedure": self.procedures,
            "stock": fishery.stocks,
            "metric": list(METRICS),
        }
        if fishery.indices:
            by_series = (*_RUN, "replicate", "series", "year")
            variables["observed_index"] = labelled(by_series, self._indices, "1", "simulated index")
            variables["earlier_index"] = labelled(
                by_series[:-1], self._earlier_indices, "1", "index of the year before the first"
            )
            names["series"] = list(fishery.indices)
        coordinates = {f"{dim}_name": labelled(dim, own, "1", dim) for dim, own in names.items()}
        years = fishery.records_end + np.array(loop.years)
        coordinates["year"] = labelled(
            "year", years, fishery.problem.time_unit, "start of the year"
        )
        attributes = {
            "first_managed_year": fishery.records_end + loop.first_managed,
            "stock_units": json.dumps(dict(fishery.units)),
            "objectives": json.dumps(self._objectives()),
            "tunings": json.dumps(tunings),
            "sampling": json.dumps({x: one._asdict() for x, one in loop.sampling.items()}),
            "refitted": json.dumps(
                [
                    x
                    for x, rules in loop.procedures.rules.items()
                    if any(y.assessment for y in rules)
                ]
            ),
        }
        return xr.Dataset(variables, coordinates, attributes)

    def _score_variables(self, members: NDArray) -> dict[str, xr.Variable]:
        value, error = mean_and_error(self.scores, members)
        # One procedure at a time, since all the pairs of many replicates would fill the memory.
        pairs = [
            mean_and_error(self.scores[:, [number]] - self.scores, members)[1]
            for number in range(len(self.procedures))
        ]
        dims = (*_RUN, "stock", "metric")
        paired = (*_RUN, "other_procedure", "stock", "metric")
        return {
            "performance": labelled(dims, value, "1", "value of the metric"),
            "monte_carlo_error": labelled(dims, error, "1", "its standard error"),
            "difference_error": labelled(
                paired, np.stack(pairs, axis=1), "1", "standard error of the difference of two"
            ),
        }

    def _objectives(self) -> dict[str, dict[str, float]]:
        """Give the objectives by stock. Those for all stocks apply to the ones that have a rule."""
        given = self._loop.settings.objectives
        ruled = {rule.stock for rules in self._loop.procedures.rules.values() for rule in rules}
        spelt_out = by_stock(given, self._loop.truth.fishery.stocks, "management.objectives")
        return {x: own for x, own in spelt_out.items() if x in ruled | given.keys() - {EVERY_STOCK}}
