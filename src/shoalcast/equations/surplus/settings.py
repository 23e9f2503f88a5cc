"""Settings of a surplus production model, whose defaults need only `year,catch,index`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator
from pydantic_core import to_jsonable_python

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.estimator import Estimator
from shoalcast.core.label_settings import Labels
from shoalcast.core.settings import Name
from shoalcast.core.study import StudySettings
from shoalcast.equations.series_settings import DriverColumn, ObservedSeries, SdColumn
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.surplus.defaults import (
    PROGRAMS,
    jabba_texts,
    spict_texts,
    with_jabba,
    with_spict,
)
from shoalcast.equations.surplus.procedure_settings import assessment_settings
from shoalcast.estimators.state_space.settings import RandomStates

STOCK = "biomass"
CATCH = f"{STOCK}_catch"
_CONTINUOUS = {"scheme": "rk4", "substeps": 4}
_DEFAULTS = {"spict": with_spict, "jabba": with_jabba}


class AbundanceIndex(ObservedSeries):
    """A CPUE or survey index, in any unit. Its catchability is estimated, and needs no starting
    value."""

    stock: str | None = STOCK
    """The stock that is observed. This model has only `biomass`."""
    timing: float = Field(0.0, ge=0, le=1)
    """When in the year the index is observed: 0 is the start, 0.5 is the middle, and 1 is the
    end."""
    cv_column: str | SdColumn | None = None
    """A column with the coefficient of variation of each year, such as 0.2."""
    absolute: bool = False
    """The series measures absolute biomass, in the unit of the catch, so it has no catchability."""

    @model_validator(mode="before")
    @classmethod
    def _read_cv_as_sd(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not given.get("cv_column"):
            return given
        if given.get("sd_column") not in (None, given["cv_column"]):
            raise ValueError("`cv_column` and `sd_column` both give the errors. Keep one")
        return {**given, "sd_column": given["cv_column"]}

    @model_validator(mode="after")
    def _check_index(self) -> Self:
        if self.absolute and self.catchability:
            raise ValueError(
                "an absolute series has no catchability. Remove `absolute` or `catchability`"
            )
        if self.cv_column and self.likelihood == "normal":
            raise ValueError("a normal error is in the series' own unit. Use `sd_column`")
        return self

    @property
    def is_index(self) -> bool:
        return not self.absolute

    def to_step_end(self, step: float) -> float:
        """From the time of a row to the end of the step in which it is observed."""
        return step * math.ceil(self.timing / step - 1e-9)

    def before_step_end(self, step: float) -> float:
        return round((self.to_step_end(step) - self.timing) / step, 9)


class SurplusStudy(EquationStudy):
    """A surplus production model of one stock, fitted to its catch and one or more indices. The
    parameters are `r`, `K`, `shape`, `initial_share`, and `catchability_<series>` for each
    index."""

    adapter: ClassVar[str | None] = "shoalcast.equations.surplus.adapter:surplus_adapter"
    start_parameters: ClassVar[tuple[str, ...]] = ("initial_share",)
    shorthands: ClassVar[Mapping[str, str]] = {f"drivers.{CATCH}": "catch"}
    problem_keys: ClassVar[tuple[str, ...]] = (
        *EquationStudy.problem_keys,
        *("dynamics", "production", "reference_points", "defaults"),
    )

    defaults: Literal["spict", "jabba"] | None = None
    """Take the model, the priors and the estimator of [that program](from-spict-or-jabba.md),
    wherever the study states none of its own."""
    series: dict[Name, AbundanceIndex] = Field(min_length=1)  # type: ignore[assignment]
    """The indices, by name. The default is one index, in the column `index`."""
    catch: DriverColumn | None = None
    """Where to find the catch. The default is the column `catch`."""
    production: Literal["schaefer", "fox", "pella_tomlinson"] = "schaefer"
    """The form of the production curve. `pella_tomlinson` estimates the parameter `shape`, unless
    you give it a value."""
    dynamics: Literal["annual", "continuous"] = "annual"
    """With `annual`, next year's biomass is B + P(B) − C. `continuous` integrates growth and catch
    through the year."""
    reference_points: Literal["deterministic", "stochastic"] = "deterministic"
    """`stochastic` lowers MSY, B_MSY and F_MSY for the process noise, as SPiCT does. It needs
    `scheme: log_euler`."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(given.get("parameters", {}), Mapping):
            return given
        if isinstance(given.get("defaults"), str) and given["defaults"] in _DEFAULTS:
            if given.get("generate") is not None:
                raise ValueError("`defaults` are for the tables of `data`. Remove `generate`")
            given = _DEFAULTS[given["defaults"]](given)
        block = {"series": ["index"], **given, "parameters": _parameters(given)}
        if given.get("dynamics") == "continuous":
            block = _CONTINUOUS | block
        elif given.get("scheme") not in (None, "euler") or given.get("substeps") not in (None, 1):
            raise ValueError("annual steps have no scheme or substeps. Set `dynamics: continuous`")
        return block if given.get("generate") is not None else _with_catch(block)

    @model_validator(mode="after")
    def _check_generation(self) -> Self:
        for name, series in self.series.items() if self.generate else ():
            if series.timing:
                raise ValueError(f"generated data have no timing. Remove it from series.{name}")
        if self.generate and self.catch:
            raise ValueError("there is no table to read the catch from. Use generate.drivers")
        return self

    @model_validator(mode="after")
    def _check_reference_points(self) -> Self:
        if self.reference_points == "stochastic" and self.scheme != "log_euler":
            raise ValueError(
                "stochastic reference points are those of process noise with a mean of 1, which "
                "only `scheme: log_euler` has. Set that, or `reference_points: deterministic`"
            )
        return self

    def refuse_unsuitable(self, name: str, estimator: Estimator) -> None:
        needs_sds = self.defaults or self.reference_points == "stochastic"
        if needs_sds and not isinstance(estimator, RandomStates):
            key = f"defaults: {self.defaults}" if self.defaults else "reference_points: stochastic"
            raise ValueError(
                f"`{key}` needs the SDs of the noise as parameters, which {estimator.method} does "
                "not estimate. Use state_space or nuts, or remove that setting"
            )
        super().refuse_unsuitable(name, estimator)

    def with_defaults(self, block: Mapping[str, Any]) -> Mapping[str, Any]:
        if not self.defaults or not isinstance(block, Mapping) or "method" not in block:
            return block
        return _DEFAULTS[self.defaults]({"estimators": {"given": block}})["estimators"]["given"]

    def defaults_used(self, estimator: Estimator) -> list[Check]:
        if not self.defaults:
            return []
        texts = spict_texts if self.defaults == "spict" else jabba_texts
        own = {key: getattr(self, key) for key in self.problem_keys}
        used = "; ".join(texts(to_jsonable_python(own), estimator.model_dump()))
        text = f"the fit uses these defaults of {PROGRAMS[self.defaults]}: {used}"
        return [Check.note(CheckId.DEFAULTS, text)]

    def as_assessment(self, truth: StudySettings) -> dict[str, Any]:
        return assessment_settings(self, truth.series if isinstance(truth, EquationStudy) else ())

    def default_labels(self) -> Labels:
        """The model takes the catch in any unit, and its biomass has the same one."""
        unit = self.labels.units.get(STOCK, "catch units")
        absolute = [name for name, series in self.series.items() if series.absolute]
        return Labels(
            names={CATCH: "catch"},
            parameters={"initial_share": "starting biomass as a share of the capacity"},
            units=dict.fromkeys(
                [STOCK, "K", *absolute, *map(self.catch_series, self.observed_catches)], unit
            ),
        )


def _parameters(given: Mapping[str, Any]) -> dict[str, Any]:
    """A `value` fixes the start and the shape, as it does the start of any stock."""
    parameters = dict(given.get("parameters", {}))
    production = given.get("production", "schaefer")
    free = ["initial_share"]
    if production == "pella_tomlinson":
        free.append("shape")
    elif "shape" in parameters or "shape" in (given.get("estimate") or ()):
        raise ValueError(f"{production} has a fixed shape. Set `production: pella_tomlinson`")
    elif production == "fox":
        parameters["shape"] = 1.0
    for name in free if given.get("estimate") is None else ():
        change = parameters.get(name, {})
        if isinstance(change, Mapping) and ("value" not in change or "prior_sd" in change):
            parameters[name] = {"estimate": True, **change}
    return parameters


def _with_catch(block: dict[str, Any]) -> dict[str, Any]:
    if block.get("drivers"):
        if block.get("catch"):
            raise ValueError("`catch` and `drivers` both say where the catch is. Keep one")
        return block
    catch = block.get("catch") or {}
    catch = {"column": "catch", **catch} if isinstance(catch, Mapping) else {"column": catch}
    series = block["series"]
    if isinstance(series, list):
        series = [name for name in series if name != catch["column"]]
    return block | {"series": series, "catch": catch, "drivers": {CATCH: catch}}
