"""Spin the forage up on the climatology, run it through the study's dates, and score it."""

from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from shoalcast.core.results import Skill
from shoalcast.tuna.inputs import DriverSeries, domain_of
from shoalcast.tuna.model.forage import ForageModel
from shoalcast.tuna.ocean.fields import Maps, Ocean, monthly_means
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.settings.equations import TunaEquations
from shoalcast.tuna.settings.forage import Forage

KEPT = ("forage", "forage_recruits")


class ForageRun:
    def __init__(self, settings: Forage, ocean: Ocean, climatology: Mapping[str, NDArray]) -> None:
        self._settings = settings
        self._ocean = ocean
        self._climatology = climatology
        mean: dict[str, Any] = {name: maps.mean(axis=0) for name, maps in climatology.items()}
        domain = domain_of(ocean, settings, TunaEquations(substeps=settings.substeps))
        self._model = ForageModel(domain, settings, mean | {"day_of_year": 80.0})
        self._values = {parameter.name: parameter.value for parameter in self._model.parameters}
        self._local = jax.device_get(jax.jit(self._model.initial_state)(self._values))

    def steps(self) -> Iterator[dict[str, NDArray]]:
        """The KEPT fields at the end of each step."""
        timeline = self._ocean.timeline
        runner = Runner(
            self._model, lambda fields, _: {name: fields[name] for name in KEPT}, "forage.substeps"
        )
        count = timeline.steps_in(self._settings.spin_up_years)
        before = self._ocean.repeating(self._climatology, timeline.shifted(-count, count))
        for _ in runner.run(self._local, self._values, _schedule(before)):
            pass
        return runner.run(runner.state, self._values, _schedule(self._ocean))

    def skill(self, ours: Maps, reference: Maps) -> list[Skill]:
        """Of annual means in three-layer cells, against a steady state without transport."""
        deep = self._ocean.grid.layers == 3
        timeline = self._ocean.timeline
        model, theirs = (
            monthly_means(maps, timeline).mean(axis=0)[:, deep] for maps in (ours, reference)
        )
        rivals = (model, self._local["forage"][:, deep])
        rows = []
        for index, name in enumerate(self._settings.groups):
            ratios = (maps[index].mean() / theirs[index].mean() for maps in rivals)
            correlations = (np.corrcoef(maps[index], theirs[index])[0, 1] for maps in rivals)
            rows += [
                Skill(name, "mean_ratio", *ratios),
                Skill(name, "spatial_correlation", *correlations),
            ]
        means = np.mean([row[2:] for row in rows[1::2]], axis=0)
        return [*rows, Skill("all", "spatial_correlation", *means)]


def _schedule(ocean: Ocean) -> DriverSeries:
    fields = {name: ocean.fields[name] for name in ("temperature", "u", "v", "production")}
    return DriverSeries(
        ocean.timeline, fields | {"day_of_year": ocean.timeline.day_of_year.astype(float)}
    )
