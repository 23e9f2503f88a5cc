"""Settings of the estimators that treat the states as random, and estimate the noise."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from shoalcast.core.estimator import Estimator, Offers
from shoalcast.core.settings import ParameterSettings

EVERY = "all"
_WORDS = {"estimate": {"estimate": True}, "stated": {"estimate": False}}


def _as_block(given: Any) -> Any:
    if isinstance(given, str) and given in _WORDS:
        return _WORDS[given]
    if isinstance(given, bool):
        raise ValueError("this is not a number. Give one, or write `estimate`")
    return given if isinstance(given, Mapping) else {"value": given, "estimate": False}


def _by_name(given: Any) -> Any:
    named = isinstance(given, Mapping) and not given.keys() & ParameterSettings.model_fields.keys()
    return {name: _as_block(one) for name, one in (given if named else {EVERY: given}).items()}


NoiseSettings = Annotated[dict[str, ParameterSettings], BeforeValidator(_by_name)]
"""By state or series. The entry `all` holds for those that are not named."""


class RandomStates(Estimator):
    """What the estimators share that estimate the noise."""

    process_sd: NoiseSettings = Field(default_factory=dict)
    """The SD of the noise in each state, per square root of the unit of time: of the logarithm, for
    a positive state. It is estimated by default. A number fixes it, and 0 means no process error. A
    block gives it a prior, bounds or a first guess. Give one for all states, or some by name."""
    observation_sd: NoiseSettings = Field(default_factory=dict)
    """The same for the error of each series. `stated` keeps the SDs that the series states."""
    stated_sds: Literal["relative", "minimum"] = "relative"
    """What a series' own SDs mean. `relative`: they only weight its rows, and `observation_sd` is
    their geometric mean. `minimum`: the square of `observation_sd` is added to their squares."""
    equal_sds: bool = False
    """One SD, `common_sd`, for all processes and observations. `process_sd` holds its settings."""
    initial_sd: NonNegativeFloat | dict[str, NonNegativeFloat] | None = None
    """The SD of the start about the model's initial state. The default is `process_sd`."""
    process_correlation: NoiseSettings = Field(default_factory=dict)
    """Between the noise in any two elements of one state. It is 0 by default. Give a number, or
    `estimate`."""

    def key_that_keeps_sd(self, series: str) -> str | None:
        """The setting, if any, under which a series' own SDs are more than weights."""
        chosen = self.observation_sd.get(series, self.observation_sd.get(EVERY))
        if chosen == ParameterSettings(estimate=False):
            return "observation_sd: stated"
        return "stated_sds: minimum" if self.stated_sds == "minimum" else None

    @model_validator(mode="after")
    def _check_noise(self) -> Self:
        if self.equal_sds and (self.observation_sd or self.process_sd.keys() - {EVERY}):
            raise ValueError(
                "with equal_sds there is only one SD. "
                "Remove observation_sd, and give process_sd once for all states"
            )
        for key in ("process_sd", "observation_sd", "process_correlation"):
            for one in getattr(self, key).values():
                if min(one.value or 0, one.lower or 0) < 0:
                    raise ValueError(f"{key} cannot be negative. Correct it")
                if one.estimate is False and one.value is None and key != "observation_sd":
                    raise ValueError(f"{key} is fixed, but has no value. Give a number")
        if any(one.value == 0 for one in self.observation_sd.values()):
            raise ValueError("observation_sd cannot be 0. Give a small number")
        return self


class StateSpace(RandomStates):
    """Maximum marginal likelihood of a model with process noise, by the Laplace approximation."""

    fitter: ClassVar[str] = "shoalcast.estimators.state_space.fitter:StateSpaceFitter"
    offers: ClassVar[Offers] = Offers(process_noise=True, likelihood="maximised", priors=True)

    method: str = "state_space"
    """Which estimator this is."""
    priors: bool = True
    """Use each `prior` and `prior_sd` that the study or the model states. Other parameters have
    none."""
    intervals: Literal["sampled", "wald"] = "sampled"
    """`sampled` takes intervals and draws from the whole likelihood. `wald` takes them from its
    curvature, as TMB does, which is quicker but too narrow on short series. Estimates and standard
    errors are the same either way."""
    hessian: Literal["auto", "exact", "gauss_newton"] = "auto"
    """Of the states, in the Laplace approximation. With much noise in a very nonlinear model, the
    exact one gives the likelihood false spikes. `auto` then turns to `gauss_newton`, and warns."""
    max_iterations: int = Field(500, ge=1)
    """Stop a search here even if it has not converged."""
    draws: int = Field(2000, ge=10, le=100_000)
    """How many sets of parameters and states to draw around the estimates."""

    @property
    def uses_priors(self) -> bool:
        return self.priors

    @model_validator(mode="after")
    def _check_priors(self) -> Self:
        for key in () if self.priors else ("process_sd", "observation_sd", "process_correlation"):
            if any(one.prior or one.prior_sd for one in getattr(self, key).values()):
                raise ValueError(f"{key} has a prior, but `priors` is false. Remove one of the two")
        return self
