"""A model with its drivers and data: the one thing that every estimator takes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihoods import Likelihood
from shoalcast.core.model import Drivers, Fields, Model, Parameter, Values, simulate


@dataclass(frozen=True)
class Series:
    """Observations of one entry of `Model.observe`. Row k is seen after step k; NaN is missing."""

    observed: NDArray[np.float64]
    likelihood: Likelihood
    sd: NDArray[np.float64] | float = 1.0
    unit: str = "1"
    truth: NDArray[np.float64] | None = None
    """The same without error, where the data are synthetic."""
    kind: Literal["amount", "composition", "prior"] = "amount"


@dataclass(frozen=True)
class Problem:
    """Everything that a fit needs.

    `parameters` are the model's and the likelihoods'. `times` dates the end of each step, in the
    model's unit of time. `drivers` have one row a step. `truth` is known only for synthetic data.
    `spin_up` returns the model with its initial state derived anew under the given values.
    `later_drivers` gives that many more steps, if things go on as they were.
    """

    model: Model
    parameters: tuple[Parameter, ...]
    times: NDArray[np.float64]
    drivers: Drivers
    series: Mapping[str, Series]
    truth: Mapping[str, float] = field(default_factory=dict)
    time_unit: str = "1"
    true_states: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    spin_up: Callable[[Mapping[str, float]], Model] | None = None
    later_drivers: Callable[[int], Drivers] | None = None

    @property
    def values(self) -> dict[str, float]:
        return {parameter.name: parameter.value for parameter in self.parameters}

    @property
    def estimated(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.estimate)

    @property
    def observed(self) -> dict[str, NDArray[np.float64]]:
        return {name: series.observed for name, series in self.series.items()}

    def predict(self, values: Values, drivers: Drivers) -> Fields:
        """The deterministic model's prediction of every series, as [step, channel].

        Drivers are an argument so that compiled callers do not bake them into their code.
        """

        def observe(fields: Fields, now: Drivers) -> Fields:
            return self.model.observe(fields, values, now)

        return simulate(self.model, values, drivers, observe)[1]

    def costs(self, predicted: Fields, values: Values, observed: Drivers) -> Fields:
        """The negative log-likelihood of each series."""
        return {
            name: series.likelihood.cost(
                jnp.asarray(observed[name]), predicted[name], jnp.asarray(series.sd), values
            )
            for name, series in self.series.items()
        }

    def with_observed(self, observed: Mapping[str, NDArray[np.float64]]) -> Self:
        series = {name: replace(one, observed=observed[name]) for name, one in self.series.items()}
        return replace(self, series=series)

    def with_series(self, series: Mapping[str, Series]) -> Self:
        return replace(self, series=series)

    def estimating(self, names: Collection[str]) -> Self:
        return replace(
            self, parameters=tuple(replace(p, estimate=p.name in names) for p in self.parameters)
        )

    def with_values(self, values: Mapping[str, float]) -> Self:
        moved = (replace(p, value=float(values.get(p.name, p.value))) for p in self.parameters)
        return replace(self, parameters=tuple(moved))

    def spun_up(self, values: Mapping[str, float]) -> Self:
        """The problem with its initial state derived anew under `values`."""
        if self.spin_up is None:
            problem = "this study's model has no spin-up"
            raise InputError(CONFIG, "spin_ups", problem, "Remove the key")
        return replace(self, model=self.spin_up(values))

    def seeing_only(self, steps: NDArray[np.bool_]) -> Self:
        """The same problem with the observations of all other steps hidden."""
        return self.with_observed(
            {name: np.where(steps[:, None], rows, np.nan) for name, rows in self.observed.items()}
        )

    def sample_observations(
        self, key: Array, predicted: Fields, values: Values
    ) -> dict[str, NDArray[np.float64]]:
        """Noisy synthetic observations, wherever this problem has a real one."""
        drawn = {}
        for index, (name, series) in enumerate(sorted(self.series.items())):
            noisy = series.likelihood.sample(
                jax.random.fold_in(key, index), predicted[name], jnp.asarray(series.sd), values
            )
            drawn[name] = np.where(np.isnan(series.observed), np.nan, noisy)
        return drawn
