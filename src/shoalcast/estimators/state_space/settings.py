"""Settings of the estimators that treat the states as random, and estimate the noise."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from shoalcast.core.estimator import Estimator, Offers
from shoalcast.core.settings import ParameterSettings, Prior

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


def _priors_by_name(given: Any) -> Any:
    named = isinstance(given, Mapping) and not given.keys() & Prior.model_fields.keys()
    return given if named else {EVERY: given}


class RandomStates(Estimator):
    """What the estimators share that estimate the noise."""

    process_sd: NoiseSettings = Field(default_factory=dict)
    """The SD of the process noise of each state, per square root of the unit of time. For a
    positive state, it is the SD of the logarithm. It is estimated by default. A number fixes it,
    and 0 means no process noise. A block gives it a prior, bounds or a starting value. Give one
    setting for all states, or settings by name."""
    observation_sd: NoiseSettings = Field(default_factory=dict)
    """The SD of the observation error of each series, given in the same way as `process_sd`.
    `stated` uses the SDs that the series states."""
    sd_ratio: Annotated[dict[str, Prior], BeforeValidator(_priors_by_name)] = Field(
        default_factory=dict
    )
    """A log-normal prior on the `observation_sd` of a series, divided by the `process_sd` of the
    state that it observes. For an observed catch, that state is F. These are SPiCT's α and β. Give
    one prior for all series, or priors by name. `none` means no prior."""
    stated_sds: Literal["relative", "minimum"] = "relative"
    """How the SDs that a series states are used. With `relative`, they only set the relative
    weights of its rows, and `observation_sd` is their geometric mean. With `minimum`, the square of
    `observation_sd` is added to their squares."""
    equal_sds: bool = False
    """Use one SD, `common_sd`, for all process and observation errors. Give its settings in
    `process_sd`."""
    initial_sd: NonNegativeFloat | dict[str, NonNegativeFloat] | None = None
    """The SD of the true initial state around the model's initial state. The default is
    `process_sd`."""
    process_correlation: NoiseSettings = Field(default_factory=dict)
    """The correlation of the process noise between any two elements of one state. It is 0 by
    default. Give a number, or `estimate`."""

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
        for prior in self.sd_ratio.values():
            is_plain = prior.lower is None and prior.upper is None
            if prior.distribution not in ("lognormal", "none") or not is_plain:
                raise ValueError("sd_ratio takes a log-normal prior without bounds. Change it")
        if self.equal_sds and self.sd_ratio:
            raise ValueError("with equal_sds every ratio of SDs is 1. Remove sd_ratio")
        if any(one.value == 0 for one in self.observation_sd.values()):
            raise ValueError("observation_sd cannot be 0. Give a small number")
        return self


class StateSpace(RandomStates):
    """A state-space model, fitted by maximum marginal likelihood. The states are random effects,
    which are integrated out by the Laplace approximation."""

    fitter: ClassVar[str] = "shoalcast.estimators.state_space.fitter:StateSpaceFitter"
    offers: ClassVar[Offers] = Offers(process_noise=True, likelihood="maximised", priors=True)

    method: str = "state_space"
    """The name of the estimation method."""
    priors: bool = True
    """Use each `prior` and `prior_sd` that the study or the model states. Other parameters have no
    prior."""
    intervals: Literal["sampled", "wald", "delta"] = "sampled"
    """`sampled` calculates intervals and draws from the whole likelihood. `wald` calculates them
    from the Hessian, as TMB does. That is faster, but the intervals are too narrow for short
    series. Both give the same estimates and standard errors. `delta` is what SPiCT reports: `wald`
    without its allowance for an SD that goes to zero, and with the delta method for the reference
    points, the status and ICES's advice."""
    hessian: Literal["auto", "exact", "gauss_newton"] = "auto"
    """The Hessian of the states in the Laplace approximation. In a very nonlinear model with much
    noise, the exact Hessian gives the likelihood false sharp peaks. `auto` then changes to
    `gauss_newton`, with a warning."""
    max_iterations: int = Field(500, ge=1)
    """Stop an optimisation after this many iterations, even if it has not converged."""
    draws: int = Field(2000, ge=10, le=100_000)
    """The number of sets of parameters and states to draw around the estimates."""

    @property
    def uses_priors(self) -> bool:
        return self.priors

    @model_validator(mode="after")
    def _check_priors(self) -> Self:
        for key in () if self.priors else ("process_sd", "observation_sd", "process_correlation"):
            if any(one.prior or one.prior_sd for one in getattr(self, key).values()):
                raise ValueError(f"{key} has a prior, but `priors` is false. Remove one of the two")
        if self.sd_ratio and not self.priors:
            raise ValueError("sd_ratio is a prior, but `priors` is false. Remove one of the two")
        return self
