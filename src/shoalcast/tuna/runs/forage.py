"""Spin the forage up on the climatology, run it through the study's dates, and score it."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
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
_DRIVERS = ("temperature", "u", "v", "production")
_TRACE = 1e-6
"""Of a group's densest cell. A ratio to less than this would be one of rounding errors."""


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
        self._runner = Runner(
            self._model, lambda fields, _: {name: fields[name] for name in KEPT}, "forage.substeps"
        )

    def steps(self) -> Iterator[dict[str, NDArray]]:
        """The KEPT fields at the end of each step."""
        for _ in self.spin_up(self._settings.spin_up_years):
            pass
        return self.go_on(self._ocean)

    def spin_up(self, years: int) -> Iterator[dict[str, NDArray]]:
        """Run from the local steady state through the years before the ocean's first step."""
        timeline = self._ocean.timeline
        count = timeline.steps_in(years)
        before = self._ocean.repeating(self._climatology, timeline.shifted(-count, count))
        return self._runner.run(self._local, self._values, _schedule(before))

    def go_on(self, ocean: Ocean) -> Iterator[dict[str, NDArray]]:
        """Continue from the latest step."""
        return self._runner.run(self._runner.state, self._values, _schedule(ocean))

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


class FutureForage:
    """The forage of a changed ocean that follows the `own` run, from a spin-up on its `baseline`.

    Forage that the study reads from files keeps its own monthly means, which are multiplied by the
    model's forage over that of the last year of the spin-up.
    """

    def __init__(self, settings: Forage, own: Ocean, baseline: Mapping[str, NDArray]) -> None:
        self._supplied = baseline["forage"] if settings.supplied else None
        if settings.supplied:  # A group's share of the production cancels in the ratio.
            groups = {x: g.model_copy(update={"share": 1.0}) for x, g in settings.groups.items()}
            settings = settings.model_copy(update={"groups": groups})
        after = replace(own, timeline=own.timeline.shifted(len(own.timeline), 1))
        self._run = ForageRun(settings, after, {name: baseline[name] for name in _DRIVERS})
        year = own.timeline.steps_in(1)
        last_year = deque(self._run.spin_up(max(settings.spin_up_years, 1)), maxlen=year)
        forage = np.stack([kept["forage"] for kept in last_year])
        self._usual = monthly_means(forage, after.timeline.shifted(-year, year))

    def advance(self, ocean: Ocean) -> dict[str, NDArray]:
        """Run through the next steps, and return their forage as the tuna's drivers."""
        steps = list(self._run.go_on(ocean))
        fields = {name: np.stack([kept[name] for kept in steps]) for name in KEPT}
        if self._supplied is None:
            return fields
        months = ocean.timeline.month - 1
        usual = self._usual[months]
        has_forage = usual > _TRACE * usual.max(axis=(-2, -1), keepdims=True)
        ratio = np.divide(fields["forage"], usual, out=np.ones_like(usual), where=has_forage)
        return {"forage": self._supplied[months] * ratio.clip(min=0)}


def _schedule(ocean: Ocean) -> DriverSeries:
    fields = {name: ocean.fields[name] for name in _DRIVERS}
    return DriverSeries(
        ocean.timeline, fields | {"day_of_year": ocean.timeline.day_of_year.astype(float)}
    )
