"""Settings of the ensemble filters and smoothers."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, field_validator, model_validator

from shoalcast.core.estimator import Estimator, Offers
from shoalcast.core.settings import InputPath, Settings

FEWEST_MEMBERS = 5
UNTUNED_MEMBERS = 100
UNTUNED = {
    "members": UNTUNED_MEMBERS,
    "inflation": 1.0,
    "parameter_inflation": 1.0,
    "state_scale": "linear",
    "rotate": False,
}
"""The defaults of an ensemble that does not tune itself."""


class Spread(Settings):
    """Random differences between the states of the members. If you give only a number, it sets
    `sd`."""

    kind: Literal["additive", "proportional"] = "proportional"
    """Whether the differences are normal, in the unit of the variable, or a log-normal factor with
    mean 1."""
    sd: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    """One SD for all state variables, or one for each by name."""
    correlation: float = Field(0.0, ge=0, le=1)
    """The correlation between any two elements of one variable. At 1, a whole spatial field moves
    together."""

    @model_validator(mode="before")
    @classmethod
    def _accept_number(cls, given: Any) -> Any:
        return {"sd": given} if isinstance(given, int | float) else given


class ProcessNoise(Spread):
    """Process noise, which is added after each step. `sd` is per square root of the model's unit of
    time."""

    kind: Literal["additive", "proportional", "adaptive", "adaptive_additive"] = "proportional"  # type: ignore[assignment]
    """The form of the noise. `adaptive` uses the covariance of the last analysis, scaled with the
    state (Kvamsdal and Sandal 2014, A1). `adaptive_additive` uses it without scaling. These two
    have no `sd`."""

    @property
    def adaptive(self) -> bool:
        return self.kind.startswith("adaptive")

    @model_validator(mode="after")
    def _check_sd(self) -> Self:
        if self.adaptive and (self.sd or self.correlation):
            raise ValueError("adaptive noise sets its own size. Remove `sd` and `correlation`")
        return self


class UncertainControl(Settings):
    """A random factor that multiplies one of the model's drivers, for example to allow for
    under-reported landings."""

    sd: float | None = Field(None, gt=0)
    """The factor is normal, with mean 1 and this SD. It is never negative."""
    between: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    """The factor is uniform between these two limits. Give this or `sd`."""
    every: float | None = Field(None, gt=0)
    """How often a new factor is drawn, in the model's unit of time. The default is at every
    step."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if (self.sd is None) == (self.between is None):
            raise ValueError("a control takes either `sd` or `between`. Give exactly one")
        if self.between and self.between[0] > self.between[1]:
            raise ValueError("the limits in `between` are in decreasing order. Swap them")
        return self


class Ensemble(Estimator):
    """What all ensemble estimators share."""

    fitter: ClassVar[str] = "shoalcast.estimators.ensemble.fitter:EnsembleFitter"
    offers: ClassVar[Offers] = Offers(process_noise=True, priors=True)

    self_tuning: bool | None = None
    """Whether the estimator [tunes itself](estimators.md#self-tuning). By default it does, unless
    you state `members`, `inflation`, `parameter_inflation` or `half_width`. With `true`, it keeps
    what you state and chooses the rest."""
    members: int | None = None
    """The number of members in the ensemble. Without self-tuning, the default is 100."""
    initial_spread: Spread = Spread()
    """The uncertainty of the initial state."""
    process_noise: ProcessNoise = ProcessNoise()
    """The random variation in the dynamics."""
    controls: dict[str, UncertainControl] = Field(default_factory=dict)
    """The drivers that are uncertain, by name."""
    prior_search: dict[str, list[float]] = Field(default_factory=dict)
    """A list of prior medians to try for each parameter. The combination that predicts best is
    kept."""
    repeats: int = Field(4, ge=0, le=1000)
    """The number of extra runs with other random numbers. They measure the Monte Carlo error."""

    @field_validator("members")
    @classmethod
    def _check_members(cls, members: int | None) -> int | None:
        if members is not None and members < FEWEST_MEMBERS:
            raise ValueError(
                f"{members} members are too few to estimate a covariance. "
                f"Use at least {FEWEST_MEMBERS}, and 100 or more to estimate parameters"
            )
        return members

    @field_validator("prior_search")
    @classmethod
    def _check_search(cls, search: dict[str, list[float]]) -> dict[str, list[float]]:
        for name, medians in search.items():
            if not medians:
                raise ValueError(f"there are no values to try for {name}. List some")
        return search

    @property
    def stated_tuning(self) -> list[str]:
        """The names of the stated settings that switch self-tuning off by default."""
        keys = ("members", "inflation", "parameter_inflation", "half_width")
        return [key for key in keys if getattr(self, key, None) is not None]

    @property
    def tunes_itself(self) -> bool:
        return not self.stated_tuning if self.self_tuning is None else self.self_tuning

    def unused(self, has_parameters: bool) -> list[str]:
        """A warning for each setting that does nothing in this fit."""
        given = self.model_dump(exclude_defaults=True)
        found = [
            f"{key}.{part} is not used, because its sd is 0"
            for key in ("initial_spread", "process_noise")
            for part in given.get(key, {})
            if part == "correlation" and not given[key].get("sd")
        ]
        if not has_parameters:
            keys = ("parameter_inflation", "parameter_noise")
            idle = [key for key in keys if key in given and given[key] != UNTUNED.get(key)]
            found += [f"{key} is not used, because no parameter is estimated" for key in idle]
        return found

    def chosen_on_all_data(self) -> str | None:
        return "prior_search" if self.prior_search else None


class Sequential(Ensemble):
    """What the estimators share that take the observations one step at a time."""

    offers: ClassVar[Offers] = Offers(
        process_noise=True,
        one_step_predictions=True,
        likelihood="predictive",
        priors=True,
        effects=True,
    )

    inflation: float | None = Field(None, ge=1)
    """After each analysis, the differences between the members' states and their mean are
    multiplied by this factor. Without self-tuning, the default is 1."""
    parameter_inflation: float | None = Field(None, ge=1)
    """The same kind of factor as `inflation`, for the estimated parameters."""
    parameter_noise: NonNegativeFloat | dict[str, NonNegativeFloat] = 0.0
    """Lets the estimated parameters change over time. It is the SD of a random walk on their
    unbounded scale, per square root of the unit of time. Give one number for all, or numbers by
    name."""
    state_scale: Literal["linear", "log"] | None = None
    """The scale on which positive variables are updated. On the `linear` scale, negative values are
    set to zero. Without self-tuning, the default is `linear`."""


class Leads(Settings):
    """Forecasts of each observation from the data up to a fixed time before it. They know the
    later drivers, such as the effort and the ocean. If you give only a list, it sets `steps`."""

    steps: list[PositiveInt] = Field(min_length=1)
    """How many of the model's steps ahead to forecast, such as `[3, 12]`."""
    after: float | None = None
    """Forecast only the observations after this time. By default, forecast all of them."""

    @model_validator(mode="before")
    @classmethod
    def _accept_steps(cls, given: Any) -> Any:
        if isinstance(given, int):
            return {"steps": [given]}
        return {"steps": given} if isinstance(given, list) else given


class Filter(Sequential):
    """What the filters share."""

    leads: Leads | None = None
    """Also forecast each observation at these leads, and score the forecasts."""

    continue_from: InputPath | None = None
    """Continue from this fit.nc, which the same filter made from the earlier part of the data.
    `{study}` is replaced by the name of the study."""

    @model_validator(mode="after")
    def _check_continuation(self) -> Self:
        if self.continue_from and self.prior_search:
            raise ValueError(
                "with more data, the search would choose its priors again. Put the chosen priors "
                "under `parameters`, and remove prior_search"
            )
        return self

    @model_validator(mode="after")
    def _check_leads(self) -> Self:
        if self.leads and self.prior_search:
            raise ValueError(
                "prior_search has seen all the data, so the `leads` would be no forecasts. Put the "
                "chosen priors under `parameters`, and remove prior_search"
            )
        return self

    def input_files(self) -> dict[str, str]:
        return {"continue_from": self.continue_from} if self.continue_from else {}


class PerturbedFilter(Filter):
    """The ensemble Kalman filter with perturbed observations (Burgers et al. 1998)."""

    method: str = "enkf"
    """The name of the estimation method."""


class SquareRootFilter(Filter):
    """The symmetric square-root filter. It adds no random noise to the observations."""

    method: str = "square_root"
    """The name of the estimation method."""
    rotate: bool | None = None
    """Mix the members at random after each analysis. Their mean and covariance do not change.
    Without self-tuning, the default is false."""


class LocalFilter(SquareRootFilter):
    """The local ensemble transform Kalman filter. Each location is updated only with nearby
    observations."""

    method: str = "letkf"
    """The name of the estimation method."""
    half_width: float | None = Field(None, gt=0)
    """The half-width of the Gaspari–Cohn taper, in the unit of the model's positions. Observations
    that are twice as far away have no weight. Without this setting and without self-tuning, all
    observations are used everywhere."""

    def unused(self, has_parameters: bool) -> list[str]:
        found = super().unused(has_parameters)
        if not self.half_width and not self.tunes_itself:
            found.append("without half_width, letkf is the same as the global square-root filter")
        return found


class KalmanSmoother(Sequential):
    """The ensemble Kalman smoother. It is a filter in which later observations also update earlier
    states."""

    method: str = "enks"
    """The name of the estimation method."""
    update: Literal["perturbed", "square_root"] = "perturbed"
    """The filter that the smoother is based on."""
    lag: float | None = Field(None, gt=0)
    """The time over which the weight of later observations falls by a factor of e. By default the
    weight does not fall, which needs many more members than observations."""


class IterativeSmoother(Ensemble):
    """The ensemble smoother with multiple data assimilation (Emerick and Reynolds 2012)."""

    method: str = "es_mda"
    """The name of the estimation method."""
    update: Literal["perturbed", "square_root"] | None = None
    """The form of each update. The default is `square_root`, but a self-tuning smoother takes
    `perturbed` if stocks collapse under the prior."""
    iterations: int = Field(8, ge=1, le=200)
    """How many times each observation is assimilated. The model is rerun after each update."""
    growth: float = Field(2.0, ge=1, le=10)
    """Each iteration gives the data this many times the weight that the one before gave them."""

    @model_validator(mode="after")
    def _check_noise(self) -> Self:
        if self.process_noise.adaptive:
            raise ValueError(
                "adaptive process noise works only with a filter. Use additive or proportional "
                "noise, or the estimator enks"
            )
        return self
