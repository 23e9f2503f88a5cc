"""Settings of a study whose model is a set of differential equations."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, PrivateAttr, field_validator, model_validator

from shoalcast.core.errors import suggest
from shoalcast.core.estimator import Estimator
from shoalcast.core.settings import InputPath, Name, ParameterSettings
from shoalcast.core.study import ChapterPlan, StudySettings
from shoalcast.equations.series_settings import (
    Column,
    DriverColumn,
    Generation,
    ObservedSeries,
    SeriesTable,
    fishing_state,
)
from shoalcast.estimators.ensemble.settings import Ensemble
from shoalcast.estimators.state_space.settings import RandomStates

OWN_MODEL = "equations"
BUILT_IN = {
    "predator_prey": "shoalcast.equations.models.predator_prey:PREDATOR_PREY",
    "barents": "shoalcast.equations.models.barents:MAIN",
    "barents_alternative": "shoalcast.equations.models.barents:ALTERNATIVE",
    "barents_temperature": "shoalcast.equations.models.barents_temperature:WITH_TEMPERATURE",
    "chemostat": "shoalcast.equations.models.chemostat:CHEMOSTAT",
    "reef": "shoalcast.equations.models.reef:REEF",
    "lorenz63": "shoalcast.equations.models.lorenz:LORENZ_63",
    "lorenz96": "shoalcast.equations.models.lorenz:LORENZ_96",
    "surplus_production": "shoalcast.equations.models.surplus_production:SURPLUS_PRODUCTION",
}
_OF_TABLES = (*Column.model_fields, "sd_column", "sd_factor")
_TIMING = ("start", "end", "step", "substeps", "scheme")
READING_KEYS = ("model", "file", "data", "series", "drivers")
GENERATING_KEYS = (
    "model",
    "file",
    "seed",
    "generate",
    "series",
    "parameters",
    "estimate",
    *_TIMING,
)


class EquationStudy(StudySettings):
    """Stocks that follow differential equations, fitted to time series."""

    builder: ClassVar[str] = "shoalcast.equations.problem:build_problem"
    fishery: ClassVar[str | None] = "shoalcast.equations.fishery:EquationFishery"
    input_checker: ClassVar[str | None] = "shoalcast.equations.stages:check_inputs"
    adapter: ClassVar[str | None] = None
    """A function of the study, the equations and the data, which returns their `Adapter`."""
    start_parameters: ClassVar[tuple[str, ...]] = ()
    """The parameters of the start, beside any `initial_<stock>`."""
    shorthands: ClassVar[Mapping[str, str]] = {}
    """The keys that users write, by the keys of the series and drivers that they fill in."""
    problem_keys: ClassVar[tuple[str, ...]] = (
        *("model", "file", "series", "drivers", "controlled", "data"),
        *("parameters", "estimate", "priors_from", *_TIMING),
    )

    file: InputPath | None = None
    """For `model: equations`, the Python file that defines `equations`. It is run as code."""
    data: SeriesTable | None = None
    """The table of real observations."""
    generate: Generation | None = None
    """How to simulate synthetic observations. Give this or `data`."""
    series: dict[Name, ObservedSeries] = Field(min_length=1)
    """The observed time series, by name."""
    drivers: dict[Name, DriverColumn] = Field(default_factory=dict)
    """The model's drivers in the table, such as `cod_catch`. The value of a row applies until the
    next row is expected."""
    start: float | None = None
    """The time of the initial state. The default is the time of the first observation or catch."""
    end: float | None = None
    """The end of the fit. The default is the time of the last observation."""
    step: PositiveFloat | None = None
    """The length of a time step. Observations are compared, and process noise is added, at the end
    of each step."""
    substeps: int | None = Field(None, ge=1, le=10_000)
    """The number of sub-steps of the numerical scheme in each time step."""
    scheme: Literal["euler", "log_euler", "rk4"] | None = None
    """The numerical scheme that integrates the equations. `log_euler` takes Euler's steps in the
    logarithm of a positive stock, whose process noise then has a mean of 1, as in SPiCT. Each model
    has its own defaults for `step`, `substeps` and `scheme`."""
    estimate: list[str] | None = None
    """Estimate only these parameters, and the initial sizes of the stocks."""
    controlled: list[str] = Field(default_factory=list)
    """Stocks that are not modelled. Their series are used as drivers with the same names."""
    priors_from: dict[str, list[str]] = Field(default_factory=dict)
    """Parameters whose prior is the posterior of an earlier fit, which you name as
    `experiment/estimator`. A `prior_sd` under `parameters` still applies."""

    _data_owner: str | None = PrivateAttr(None)
    _sharing_spans: list[tuple[float | None, float | None]] = PrivateAttr(default_factory=list)
    _prior_files: dict[str, str] = PrivateAttr(default_factory=dict)
    _prior_sources: dict[str, "EquationStudy"] = PrivateAttr(default_factory=dict)

    @field_validator("series", "drivers", mode="before")
    @classmethod
    def _accept_names(cls, given: Any) -> Any:
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            given = dict.fromkeys(given)
        if not isinstance(given, Mapping):
            return given
        return {name: {} if block is None else block for name, block in given.items()}

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if (self.model == OWN_MODEL) != (self.file is not None):
            raise ValueError(
                f"`file` and `model: {OWN_MODEL}` must be used together. Give both or neither"
            )
        if (self.data is None) == (self.generate is None):
            raise ValueError("the study needs either `data` or `generate`. Give exactly one")
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise ValueError(f"start ({self.start:g}) is not before end ({self.end:g}). Swap them")
        if self.generate is None:
            return self
        if self.start is None or self.end is None:
            raise ValueError("generated data have no times of their own. Give `start` and `end`")
        if self.drivers:
            raise ValueError("there is no table to read drivers from. Use generate.drivers")
        if self.generate.model not in (None, *BUILT_IN):
            remedy = suggest(str(self.generate.model), BUILT_IN)
            raise ValueError(f"generate.model '{self.generate.model}' is unknown. {remedy}")
        return self

    def refuse_unsuitable(self, name: str, estimator: Estimator) -> None:
        if isinstance(estimator, Ensemble):
            self._refuse_robust_errors(estimator)
        if not isinstance(estimator, RandomStates):
            self._refuse_uncertain_catches(name, estimator)
        elif self.data:
            self._refuse_unstated_sds(estimator)

    def _refuse_robust_errors(self, estimator: Ensemble) -> None:
        """Refuse a Gaussian update, which would give every row the whole mixture's variance."""
        columns: dict[str, ObservedSeries | DriverColumn] = {**self.series, **self.drivers}
        for name, column in columns.items():
            if column.robust:
                raise ValueError(
                    f"{estimator.method} cannot single out an outlier, so it cannot use the "
                    f"`robust` errors of {name}. Use state_space or nuts, or give the doubtful "
                    "rows an `sd_factor`"
                )

    def _refuse_uncertain_catches(self, name: str, estimator: Estimator) -> None:
        """Refuse an estimator that would give the fishery's states the wrong noise, or none."""
        if self.catch_cvs:
            raise ValueError(
                f"{estimator.method} cannot use the `cv` of a catch. Use state_space "
                "or nuts, or set `cv: 0`. An ensemble has `controls` for that"
            )
        for stock in self.observed_catches:
            state = fishing_state(stock)
            if not isinstance(estimator, Ensemble):
                raise ValueError(
                    f"{estimator.method} has no process noise, so it cannot fit the random walk of "
                    "F that an observed catch needs. Use state_space, nuts or an ensemble"
                )
            noise = estimator.process_noise
            walks = isinstance(noise.sd, dict) and noise.sd.get(state)
            if not walks or noise.kind != "proportional":
                raise ValueError(
                    f"the catch of {stock} is observed, so {name} needs proportional noise in its "
                    f"F. Give it `process_noise: {{sd: {{{stock}: 0.1, {state}: 0.2}}}}`, with "
                    "your own numbers"
                )

    def _refuse_unstated_sds(self, estimator: RandomStates) -> None:
        """Keep the default `sd` of a series from passing for one that the user stated."""
        for stock in self.observed_catches:
            key = estimator.key_that_keeps_sd(self.catch_series(stock))
            if key and self.drivers[f"{stock}_catch"].sd is None:
                raise ValueError(f"`{key}` needs the SD of the catch of {stock}. Give it an `sd`")
        for series_name, series in self.series.items():
            is_stated = series.sd_column or "sd" in series.model_fields_set
            key = estimator.key_that_keeps_sd(series_name)
            if key and not is_stated and series_name not in self.controlled:
                raise ValueError(
                    f"`{key}` needs the SD of series.{series_name}, but the series has none. Give "
                    "it an `sd` or a column of them. For a minimum, a small `sd` such as 0.01 is "
                    "enough"
                )

    @property
    def observed_catches(self) -> list[str]:
        """The stocks whose catch is an observation."""
        return [name.removesuffix("_catch") for name, one in self.drivers.items() if one.observed]

    @property
    def catch_cvs(self) -> dict[str, float]:
        """The `cv` of each stock's catch that has one."""
        return {name.removesuffix("_catch"): x.cv for name, x in self.drivers.items() if x.cv}

    def catch_series(self, stock: str) -> str:
        """Name the series that is the observed catch of a stock."""
        return self.shorthands.get(f"drivers.{stock}_catch", f"{stock}_catch")

    @property
    def synthetic(self) -> bool:
        return self.generate is not None

    @property
    def model_code(self) -> list[str]:
        names = (self.model, self.generating_model)
        own = [self.adapter] if self.adapter else []
        return [*(BUILT_IN[name] for name in names if name in BUILT_IN), *own]

    @property
    def harvested(self) -> bool:
        drivers = self.generate.drivers if self.generate else self.drivers
        harvests = [name for name in drivers if name.endswith(("_catch", "_harvest_rate"))]
        stocks = {name.removesuffix("_catch").removesuffix("_harvest_rate") for name in harvests}
        return bool(stocks - set(self.controlled))

    @property
    def generating_model(self) -> str:
        return (self.generate and self.generate.model) or self.model

    def parameter_changes(self, declared: list[str]) -> dict[str, ParameterSettings]:
        """`parameters`, with `estimate` folded in."""
        changes = dict(self.parameters)
        for name in [] if self.estimate is None else [*declared, *self.estimate]:
            chosen = {"estimate": name in (self.estimate or [])}
            changes[name] = changes.get(name, ParameterSettings()).model_copy(update=chosen)
        return changes

    def chosen_parameters(self) -> set[str]:
        return super().chosen_parameters() if self.estimate is None else set(self.estimate)

    def unused_settings(self) -> list[str]:
        """A warning for each setting that another one overrules."""
        found = []
        for name, change in self.parameters.items() if self.estimate is not None else ():
            overruled = change.estimate not in (None, name in (self.estimate or []))
            if overruled and not (name.startswith("initial_") and change.estimate):
                found.append(
                    f"parameters.{name}.estimate is not used, because the list under `estimate` "
                    "overrides it. Remove one of the two"
                )
        for name, series in self.series.items() if self.data is None else ():
            keys = series.model_dump(exclude_defaults=True, include=set(_OF_TABLES))
            found += [f"series.{name}.{key} is not used, because no table is read" for key in keys]
        return found

    def add_variant(self, name: str, variant: Self) -> None:
        """Experiments with the same data share one file of them."""
        earlier = self._variants
        for source in variant.priors_from:
            fits = [f"{at}/{fit}" for at, one in earlier.items() for fit in one.estimators]
            if source not in fits:
                remedy = suggest(source, fits) if fits else "List that experiment before this one"
                raise ValueError(
                    f"priors_from names '{source}', which is not an earlier fit. {remedy}"
                )
        for number, source in enumerate(variant.priors_from):
            experiment = source.partition("/")[0]
            variant._prior_sources[source] = earlier[experiment]
            for key, file in earlier[experiment].problem_files(experiment).items():
                variant._prior_files[f"prior_{number}_{key}"] = file
        alike = (at for at, one in earlier.items() if one._data_key() == variant._data_key())
        variant._data_owner = next(alike, name)
        earlier.get(variant._data_owner, variant)._sharing_spans.append(
            (variant.start, variant.end)
        )
        super().add_variant(name, variant)

    @property
    def prior_sources(self) -> Mapping[str, "EquationStudy"]:
        """The settings of each fit that `priors_from` names."""
        return self._prior_sources

    def reading_span(self) -> tuple[float | None, float | None]:
        """The first and last time of all the experiments that share this one's data."""
        starts, ends = zip((self.start, self.end), *self._sharing_spans, strict=True)
        return None if None in starts else min(starts), None if None in ends else max(ends)

    def table_files(self) -> dict[str, str]:
        blocks: dict[str, Mapping[str, Column]] = {"series": self.series, "drivers": self.drivers}
        own = {f"{at}.{name}.file": one.file for at in blocks for name, one in blocks[at].items()}
        for name, one in self.series.items():
            own[f"series.{name}.sd_column.file"] = getattr(one.sd_column, "file", None)
        files = {"data.file": self.data.file, **own} if self.data else {}
        return {key: path for key, path in files.items() if path}

    def input_files(self) -> dict[str, str]:
        return self.table_files() | ({"file": self.file} if self.file else {})

    def problem_files(self, experiment: str) -> dict[str, str]:
        owner = self._data_owner or experiment
        kind = "simulated" if self.generate else "observed"
        files = {"observations": f"{kind}/{owner}.nc"}
        files |= self._prior_files  # A peel makes those earlier fits again.
        for number, source in enumerate(self.priors_from):
            files[f"prior_{number}"] = f"fits/{source}/fit.nc"
        return files | ({"equations": f"equations/{owner}.py"} if self.file else {})

    def chapters(self) -> dict[str, ChapterPlan]:
        files = set()
        users: dict[str, list[str]] = {}
        for name, one in self.variants.items():
            files.add(one.problem_files(name)["observations"])
            users.setdefault(one._data_owner or name, []).append(name)
        own = ChapterPlan(
            "shoalcast.equations.report:draw", sorted(files), options={"users": users}
        )
        return {"series": own} | super().chapters()

    def _data_key(self) -> dict[str, Any]:
        """All that the file of observations depends on."""
        if self.generate is None:
            return self.model_dump(include=set(READING_KEYS))
        key = self.model_dump(include=set(GENERATING_KEYS) - {"parameters", "estimate"})
        truths = {
            name: (change.value, change.estimate) if change.truth is None else change.truth
            for name, change in self.parameter_changes(list(self.parameters)).items()
            if change.truth is not None or change.value is not None
        }
        return key | {"model": self.generating_model, "parameters": truths}
