"""What share of the density a survey catches, by period, season and place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.effects import Effects, EffectState
from shoalcast.core.model import Drivers, Parameter, Values
from shoalcast.transect.model.seasons import MONTHS
from shoalcast.transect.settings.survey_errors import CatchabilitySettings


@dataclass(frozen=True)
class Catchability:
    """A product of factors, each 1 by default. `seasons` gives each survey's month, from 1.

    Density is thus measured as the first season's catch per tow, before any change of gear.
    """

    settings: CatchabilitySettings = field(default_factory=CatchabilitySettings)
    seasons: Mapping[str, int] = field(default_factory=dict)

    def parameters(self, species: str, bins: int) -> Iterator[Parameter]:
        def factor(name: str, description: str, sd: float) -> Parameter:
            return Parameter(
                name, 1.0, "1", 0.0, description=description, estimate=True, prior_sd=sd
            )

        for year, name in self._changes(species).items():
            yield factor(
                name, f"Change in the catchability of {species} in {year}", self.settings.change_sd
            )
        for season in self.seasons:
            if name := self._seasonal(species, season):
                yield factor(
                    name, f"Relative catchability of {species} in {season}", self.settings.season_sd
                )
            for number, name in enumerate(self._local(species, season, bins), 1):
                text = f"Availability of {species} in bin {number} in {season}"
                yield factor(name, text, self.settings.bin_sd)

    def __call__(self, species: str, bins: int, values: Values, drivers: Drivers) -> Array:
        share = jnp.ones(bins)
        for year, name in self._changes(species).items():
            share *= jnp.where(drivers["year"] >= year, values[name], 1.0)
        for season, month in self.seasons.items():
            now = drivers["month"] == month
            if name := self._seasonal(species, season):
                share *= jnp.where(now, values[name], 1.0)
            if names := self._local(species, season, bins):
                share *= jnp.where(now, jnp.array([values[name] for name in names]), 1.0)
        return share

    def effects(self, months: NDArray[np.float64], bins: int) -> Effects | None:
        """Describe the factors that change at random, for steps in these `months`.

        In each season, ln q of each bin takes a random walk, which starts at 0. Each survey also
        has a factor of its own, for what passes, such as its timing and its weather.
        """
        states = []
        if self.settings.drift_sd:
            step_root = self.settings.drift_sd / MONTHS**0.5 * np.eye(bins)
            for month in self.seasons.values():
                in_season = (months == month).astype(float)[:, None]
                states.append(EffectState(np.zeros((bins, 0)), step_root, 1.0, in_season, "drift"))
        if self.settings.survey_sd:
            root = np.full((1, 1), self.settings.survey_sd)
            states.append(EffectState(root, root, persistence=0.0, name="survey_factor"))
        return Effects((), np.ones((len(months), bins)), tuple(states)) if states else None

    def _changes(self, species: str) -> dict[int, str]:
        return {year: f"{species}_catchability_from_{year}" for year in self.settings.changes}

    def _seasonal(self, species: str, season: str) -> str:
        is_reference = season == next(iter(self.seasons))
        wanted = self.settings.season_sd and not is_reference
        return f"{species}_catchability_{season}" if wanted else ""

    def _local(self, species: str, season: str, bins: int) -> list[str]:
        numbers = range(1, bins + 1) if self.settings.bin_sd else ()
        return [f"{species}_availability_{season}_{number}" for number in numbers]
