"""The operating model: a fit's draws, which are fished and observed one year at a time.

A replicate's draw and all its random numbers depend only on the seed and on its own number. So
every procedure and every stress meets the same ones.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.management_settings import Management, Stress
from shoalcast.core.model import Drivers, Fields, Values, catch_driver
from shoalcast.estimators.projection import Draw, Posterior, over_draws
from shoalcast.management.closed_loop.fishery import Fishery
from shoalcast.management.closed_loop.sampling import Sampling, first_managed_year

_STREAM = 25  # of random numbers, apart from those of the estimators
_RECENT_VALUES = 3  # of an index, which set its level if the model cannot


class Pressure(NamedTuple):
    """A `Stress` as numbers, so that one compiled function serves all stresses."""

    factors: dict[str, float]
    """On the parameters."""
    creep: float = 0.0
    unreported: float = 0.0


class Replicates(NamedTuple):
    """The hidden state of some replicates, along a first axis."""

    numbers: Array | NDArray
    draws: Draw
    state: Fields
    index_levels: Fields
    """The factor on each index without errors of its own. It is NaN before the first year."""


class Year(NamedTuple):
    """What happened in one year. Each field goes by stock or by index, and then by replicate."""

    biomass: Fields
    """At its start."""
    fishing: Fields
    """F: the mean over its steps of the catch divided by the biomass."""
    wanted: Fields
    """The catch that the fishery tried to take. It is NaN for a stock without a rule."""
    catch: Fields
    reported: Fields
    indices: Fields


def pressures(fishery: Fishery, stresses: Mapping[str, Stress]) -> dict[str, Pressure]:
    """Convert the stresses. The operating model without one has the empty name."""
    known = list(fishery.problem.values)
    factors: dict[str, dict[str, float]] = {"": {}}
    for name, stress in stresses.items():
        place = f"management.stresses.{name}"
        for key in stress.parameters.keys() - set(known):
            text = f"the model has no parameter '{key}'"
            raise InputError(CONFIG, f"{place}.parameters", text, suggest(key, known))
        for key in stress.parameters:
            if key in fishery.start_parameters:
                text = f"{key} is a part of the start, which is long past"
                raise InputError(CONFIG, f"{place}.parameters", text, "Change it in an experiment")
        factors[name] = dict(stress.parameters)
        if stress.productivity == 1:
            continue
        if not fishery.productivity:
            text = "it is not known which parameter is this model's productivity"
            remedy = "Give a factor for it under `parameters`"
            raise InputError(CONFIG, f"{place}.productivity", text, remedy)
        for key in fishery.productivity:
            factors[name][key] = stress.productivity * factors[name].get(key, 1.0)
    usual = {key: 1.0 for own in factors.values() for key in own}
    return {"": Pressure(usual)} | {
        name: Pressure(usual | factors[name], stress.catchability_creep, stress.unreported_catch)
        for name, stress in stresses.items()
    }


class Truth:
    """Runs replicates of a fit. The `posterior` must reach to the end of the managed years."""

    def __init__(
        self,
        fishery: Fishery,
        posterior: Posterior,
        *,
        settings: Management,
        sampling: Mapping[str, Sampling],
        seed: int,
    ) -> None:
        self.fishery = fishery
        self.posterior = posterior
        self._settings = settings
        self._sampling = sampling
        self._seed = seed
        # Shuffled, because neighbouring draws of a chain are alike.
        count = len(posterior.draws.parameters)
        self._order = np.random.default_rng([seed, _STREAM]).permutation(count)

    def members(self, numbers: NDArray) -> NDArray:
        """Say which of the fit's draws each replicate has. They repeat if there are too few."""
        return self._order[numbers % len(self._order)]

    def start(self, numbers: NDArray) -> tuple[Replicates, Fields]:
        """Run these replicates up to the fishery's `first_year`, under the catches on record.

        It also gives the indices of the year before. A draw has no states within the fit, so one
        whose time lies there is taken from the fit's last state.
        """
        fishery = self.fishery
        draws = self.posterior.replicates(self.members(numbers), numbers)
        lead_in = {name: rows[: fishery.lead_in] for name, rows in self._drivers.items()}
        draws, state, seen = self._starts((numbers, draws), dict(fishery.problem.drivers), lead_in)
        unknown = [name for name, index in fishery.indices.items() if not index.has_own_errors]
        levels = {name: jnp.full(len(numbers), np.nan) for name in unknown}
        return Replicates(numbers, draws, state, levels), jax.device_get(seen)

    def advance(
        self, replicates: Replicates, year: int, advice: Mapping[str, NDArray], pressure: Pressure
    ) -> tuple[Replicates, Year]:
        """Run one year. A stock without `advice` is fished as in a forecast."""
        managed = float(year + 1 - first_managed_year(self.fishery))
        calm = Pressure(dict.fromkeys(pressure.factors, 1.0))
        usual = dict.fromkeys(self.fishery.stocks, np.full(len(replicates.numbers), np.nan))
        drivers = self.drivers_of(year)
        if year == self.fishery.first_year and replicates.index_levels:
            # The levels come from a trial run, so that no procedure and no stress can move them.
            tried, _ = self._years((replicates, usual), year, drivers, calm, 0.0)
            replicates = replicates._replace(index_levels=tried.index_levels)
        given = replicates, usual | dict(advice)
        replicates, found = self._years(
            given, year, drivers, pressure if managed else calm, managed
        )
        return replicates, jax.device_get(found)

    def drivers_of(self, year: int) -> Drivers:
        first = self._first_step(year)
        return {name: x[first : first + self.fishery.period] for name, x in self._drivers.items()}

    def values(self, draw: Draw, pressure: Pressure) -> Values:
        """Give all the parameters of one draw."""
        values = {**self.posterior.problem.values, **self.posterior.values(draw)}
        return values | {name: factor * values[name] for name, factor in pressure.factors.items()}

    def _first_step(self, year: Any) -> Any:
        fishery = self.fishery
        return fishery.lead_in + (year - fishery.first_year) * fishery.period

    @cached_property
    def _drivers(self) -> Drivers:
        return self.fishery.drivers(len(self.posterior.times))

    @cached_property
    def _starts(self) -> Callable[..., tuple[Draw, Fields, Fields]]:
        return over_draws(self._start, self.fishery.problem)

    @cached_property
    def _years(self) -> Callable[..., tuple[Replicates, Year]]:
        return over_draws(self._year, self.fishery.problem)

    def _start(
        self, given: tuple[Array, Draw], past: Drivers, lead_in: Drivers
    ) -> tuple[Draw, Fields, Fields]:
        number, draw = given
        fishery = self.fishery
        state = self.posterior.start(draw, past)
        at_start = self._seen_in(state, draw, {name: rows[-1] for name, rows in past.items()})
        predicted = {name: jnp.full(fishery.period, value) for name, value in at_start.items()}
        if fishery.lead_in:
            (draw, state), steps = jax.lax.scan(
                lambda carried, now: self._step(carried, now, {}, Pressure({})),
                (draw, state),
                (jnp.arange(fishery.lead_in), lead_in),
            )
            predicted = {
                name: jnp.append(rows, steps.indices[name])[-fishery.period :]
                for name, rows in predicted.items()
            }
        key = self._keys(number, fishery.first_year - 1)[1]
        return draw, state, self._observed(predicted, key, self.values(draw, Pressure({})))

    def _seen_in(self, state: Fields, draw: Draw, drivers: Drivers) -> Fields:
        """Predict the indices that have errors of their own, from a state that stands still."""
        fishery = self.fishery
        names = [name for name, index in fishery.indices.items() if index.has_own_errors]
        if not names:
            return {}
        values = self.values(draw, Pressure({}))
        fields, _ = fishery.step(state, values, drivers)
        seen = fishery.observe(state, fields | state, values, drivers)
        return {name: seen[name] for name in names}

    def _keys(self, replicate: Array | NDArray, year: Array | int) -> Array:
        """Give the random keys of a year: that of the fishery, and that of the indices."""
        key = jax.random.key(self._seed)
        for part in (_STREAM, replicate, year + 1):
            key = jax.random.fold_in(key, part)
        return jax.random.split(key)

    def _year(
        self,
        given: tuple[Replicates, Fields],
        year: Array,
        drivers: Drivers,
        pressure: Pressure,
        managed: Array,
    ) -> tuple[Replicates, Year]:
        """Run one replicate through the year that is number `managed` among the managed ones."""
        replicate, advice = given
        fishery = self.fishery
        of_fishing, of_indices = self._keys(replicate.numbers, year)
        slips, misreports = jax.random.normal(of_fishing, (2, len(advice)))

        sd = jnp.where(managed >= 1, self._settings.implementation_sd, 0.0)
        wanted = {
            stock: advice[stock] * (1 + pressure.unreported) * jnp.exp(sd * slip - sd**2 / 2)
            for stock, slip in zip(sorted(advice), slips, strict=True)
        }
        numbers = self._first_step(year) + jnp.arange(fishery.period)
        (draw, state), steps = jax.lax.scan(
            lambda carried, now: self._step(carried, now, wanted, pressure),
            (replicate.draws, replicate.state),
            (numbers, drivers),
        )

        values = self.values(draw, pressure)
        sds = {name: self.posterior.observation_sd(name, values) for name in fishery.problem.series}
        reported = {}
        for stock, error in zip(sorted(advice), misreports, strict=True):
            stated = self._settings.catch_sd
            error = error * (fishery.catch_sd(stock, sds) if stated is None else stated)
            hidden = jnp.where(jnp.isnan(advice[stock]), 0.0, pressure.unreported)
            reported[stock] = steps.reported[stock].sum() / (1 + hidden) * jnp.exp(error)

        levels = self._index_levels(replicate.index_levels, steps.indices)
        creep = (1 + pressure.creep) ** managed
        predicted = {x: rows * creep * levels.get(x, 1.0) for x, rows in steps.indices.items()}
        found = Year(
            biomass={stock: rows[0] for stock, rows in steps.biomass.items()},
            fishing={stock: rows.mean() for stock, rows in steps.fishing.items()},
            wanted={
                x: jnp.where(jnp.isnan(advice[x]), np.nan, y.mean())
                for x, y in steps.wanted.items()
            },
            catch={stock: rows.sum() for stock, rows in steps.catch.items()},
            reported=reported,
            indices=self._observed(predicted, of_indices, values),
        )
        return Replicates(replicate.numbers, draw, state, levels), found

    def _step(
        self, carried: tuple[Draw, Fields], now: tuple, wanted: Fields, pressure: Pressure
    ) -> tuple[tuple[Draw, Fields], Year]:
        """Take one step. Its `Year` holds that step's own numbers, without observation errors."""
        fishery = self.fishery
        draw, before = carried
        number, planned = now
        for stock, catch in wanted.items():
            ruled = fishery.with_catch(planned, stock, catch)
            planned = {
                name: x if x is planned[name] else jnp.where(jnp.isnan(catch), planned[name], x)
                for name, x in ruled.items()
            }
        draw, drivers = self.posterior.before_step(draw, planned, number)
        values = self.values(draw, pressure)
        fields, taken = fishery.step(before, values, drivers)
        after = {name: fields[name] for name in before}
        after = self.posterior.after_step(draw, values, before, after, number)

        biomass = fishery.biomass(before)
        fishing, intended, reported = {}, {}, {}
        for stock in fishery.stocks:
            rate = taken[stock] / fishery.step_length / biomass[stock]
            fishing[stock] = jnp.where(biomass[stock] > 0, rate, jnp.inf)
            # A filter may assume that more is caught than is reported, and that goes on.
            stated, real = planned[catch_driver(stock)], drivers[catch_driver(stock)]
            intended[stock] = real
            reported[stock] = taken[stock] * jnp.where(real > 0, stated / real, 1.0)
        seen = fishery.observe(before, fields | after, values, drivers)
        return (draw, after), Year(biomass, fishing, intended, taken, reported, seen)

    def _index_levels(self, known: Fields, predicted: Fields) -> Fields:
        """In the first year, find the factors that join the predictions to the last real values."""
        levels = {}
        for name, level in known.items():
            index = self.fishery.indices[name]
            joining = index.history.iloc[-_RECENT_VALUES:].mean() / (
                predicted[name] @ index.weights
            )
            levels[name] = jnp.where(jnp.isnan(level), joining, level)
        return levels

    def _observed(self, predicted: Fields, key: Array, values: Values) -> Fields:
        """Turn the predictions of a year's steps into its observed indices."""
        indices = {}
        for name, rows in predicted.items():
            own_key = jax.random.fold_in(key, sorted(self.fishery.indices).index(name))
            weights = self.fishery.indices[name].weights
            steps = np.flatnonzero(weights)
            if (sd := self._sampling[name].sd) is not None:
                seen = rows[steps] * jnp.exp(sd * jax.random.normal(own_key))
            else:
                likelihood = self.fishery.problem.series[name].likelihood
                own_sd = self.posterior.observation_sd(name, values)
                seen = likelihood.sample(own_key, rows[steps], own_sd, values)
            indices[name] = seen @ weights[steps]
        return indices
