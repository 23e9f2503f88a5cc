"""Settings of a study of interacting stocks along a transect."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from shoalcast.core.errors import suggest
from shoalcast.core.estimator import Estimator
from shoalcast.core.settings import Name
from shoalcast.core.study import ChapterPlan, StudySettings
from shoalcast.transect.settings.experiments import (
    ModelComparison,
    SurveyFrequency,
    Twin,
    VerdictRule,
)
from shoalcast.transect.settings.species import Predation, TransectSpecies
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.settings.survey_errors import CatchabilitySettings, SurveyErrors

MODEL_KEYS = ("dynamics", "substeps", "closed_ends", "species", "predation", "parameters", "twin")
_OF_OTHER_DYNAMICS = {
    "pde": (["closed_ends"], ["kernel", "kernel_mean", "kernel_sd"]),
    "integrodifference": (["substeps"], ["diffusion"]),
}
SURVEY_FILES = ("survey/transect.nc", "survey/tows.csv", "survey/exclusions.csv")


class TransectStudy(StudySettings):
    """Stocks that migrate, spawn and eat one another along a line, and are observed by a trawl
    survey."""

    builder: ClassVar[str] = "shoalcast.transect.problem:build_problem"
    problem_keys: ClassVar[tuple[str, ...]] = (*MODEL_KEYS, "catchability", "errors")
    fishery: ClassVar[str | None] = "shoalcast.transect.fishery:TransectFishery"
    input_checker: ClassVar[str | None] = "shoalcast.transect.stages.survey:check_inputs"
    analysis_keys: ClassVar[tuple[str, ...]] = (*StudySettings.analysis_keys, "comparison")
    analysis_checker: ClassVar[str | None] = "shoalcast.transect.comparison:check_comparison"

    dynamics: Literal["pde", "integrodifference"] = "pde"
    """The model: an advection–diffusion–reaction equation, or monthly steps with a dispersal
    kernel."""
    substeps: int = Field(8, ge=1, le=1000)
    """The number of sub-steps of the PDE in each month."""
    closed_ends: bool = False
    """Rescale the integrodifference kernel, so that no fish disperse beyond the ends of the
    transect."""
    species: dict[Name, TransectSpecies] = Field(min_length=1)
    """The stocks, by name."""
    predation: dict[Name, dict[Name, Predation]] = Field(default_factory=dict)
    """Which species eats which. List each predator, and under it each of its prey."""
    survey: Survey | None = None
    """The real survey tows. All experiments of a study use the same tows."""
    twin: Twin | None = None
    """Synthetic surveys. Give this or `survey`."""
    catchability: CatchabilitySettings = CatchabilitySettings()
    """How the survey's catch per tow relates to density."""
    errors: dict[Name, SurveyErrors] = Field(default_factory=dict)
    """The observation error of the survey, by species."""
    comparison: ModelComparison | None = None
    """Compare the forecasts with those of single-species models and simple baselines."""
    verdict: VerdictRule = VerdictRule()
    """How that comparison is judged."""
    survey_frequency: SurveyFrequency | None = None
    """Show how much more or fewer surveys would change the results. It needs `twin`."""

    @field_validator("species", mode="before")
    @classmethod
    def _accept_names(cls, given: Any) -> Any:
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            given = dict.fromkeys(given)
        if isinstance(given, Mapping):
            return {name: {} if block is None else block for name, block in given.items()}
        return given

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if (self.survey is None) == (self.twin is None):
            raise ValueError("the data come from either `survey` or `twin`. Give exactly one")
        if self.twin and (self.errors or self.catchability != CatchabilitySettings()):
            raise ValueError("`errors` and `catchability` apply only to real tows. Remove them")
        if self.survey_frequency and not self.twin:
            raise ValueError("only synthetic surveys can be repeated. Remove `survey_frequency`")
        for name, changes in self.experiments.items():
            if "survey" in changes:
                raise ValueError(f"experiment {name} changes `survey`. Make it a separate study")
        return self

    @model_validator(mode="after")
    def _check_species(self) -> Self:
        prey = [name for diet in self.predation.values() for name in diet]
        named = {
            "predation": [*self.predation, *prey],
            "errors": list(self.errors),
            "twin.may_die_out": self.twin.may_die_out if self.twin else [],
        }
        for key, names in named.items():
            for name in names:
                if name not in self.species:
                    problem = f"`{key}` names the unknown species '{name}'"
                    raise ValueError(f"{problem}. {suggest(name, self.species)}")
        return self

    @model_validator(mode="after")
    def _fill_errors(self) -> Self:
        """So that the manifest holds the defaults too."""
        for name in self.species if self.survey else ():
            self.errors.setdefault(name, SurveyErrors())
        return self

    @model_validator(mode="after")
    def _check_courant_number(self) -> Self:
        for key, speed in self._speeds() if self.dynamics == "pde" else ():
            cells_a_month = speed / 12 / self.spacing
            if cells_a_month > self.substeps * (1 + 1e-9):
                raise ValueError(
                    f"{key} breaks the CFL limit for stability: at {speed:g} per year, fish cross "
                    f"{cells_a_month / self.substeps:.3g} cells in a step, and the maximum is 1. "
                    f"Raise `substeps` to {int(cells_a_month) + 1}, or widen the cells"
                )
        return self

    @model_validator(mode="after")
    def _check_estimators(self) -> Self:
        for key in ("comparison", "survey_frequency"):
            if (block := getattr(self, key)) is None or self.experiments:
                continue
            chosen = self.estimators.get(block.estimator)
            needs_filter = key == "comparison"
            if chosen is None or (needs_filter and not chosen.offers.one_step_predictions):
                what = "a filter" if needs_filter else "an estimator"
                raise ValueError(
                    f"`{key}` needs {what}, and '{block.estimator}' is not one of the study's. "
                    f"Add enkf to `estimators`, or change `{key}.estimator`"
                )
            if searched := chosen.chosen_on_all_data():
                raise ValueError(
                    f"`{key}` cannot use priors that were searched for on all the data. "
                    f"Remove `{searched}` from {block.estimator}"
                )
        return self

    def refuse_unsuitable(self, name: str, estimator: Estimator) -> None:
        offers = estimator.offers
        for key in ("drift_sd", "survey_sd"):
            if getattr(self.catchability, key) and not (offers.effects and offers.process_noise):
                raise ValueError(
                    f"{name} cannot fit `catchability.{key}`. Use a filter such as enkf, or set it "
                    "to 0 in an experiment for that estimator"
                )

    def _speeds(self) -> Iterator[tuple[str, float]]:
        for name, species in self.species.items():
            yield f"species.{name}.speed", species.speed
            if change := self.parameters.get(f"{name}_speed"):
                given = (change.value, change.truth, change.upper)
                yield f"parameters.{name}_speed", max(speed or 0.0 for speed in given)

    @property
    def spacing(self) -> float:
        if self.twin:
            return self.twin.spacing
        assert self.survey
        return self.survey.transect.bin_km

    @property
    def synthetic(self) -> bool:
        return self.twin is not None

    def unused_settings(self) -> list[str]:
        """A warning for each setting that only the other `dynamics` reads."""
        of_study, of_species = _OF_OTHER_DYNAMICS[self.dynamics]
        fields = type(self).model_fields
        given = [key for key in of_study if getattr(self, key) != fields[key].default]
        for name, species in self.species.items():
            changed = species.model_dump(exclude_defaults=True, include=set(of_species))
            given += [f"species.{name}.{key}" for key in changed]
        return [f"{key} is not used with `dynamics: {self.dynamics}`. Remove it" for key in given]

    def all_species(self) -> list[str]:
        """Of any experiment."""
        return sorted({name for one in self.variants.values() for name in one.species})

    def input_files(self) -> dict[str, str]:
        files = self.survey.files() if self.survey else {}
        return super().input_files() | {f"survey.{key}": path for key, path in files.items()}

    def problem_files(self, experiment: str) -> dict[str, str]:
        return {"data": f"synthetic/{experiment}.nc" if self.twin else SURVEY_FILES[0]}

    def skill_files(self) -> list[str]:
        return [
            *super().skill_files(),
            *(f"comparison/{name}.skill.csv" for name in self.having("comparison")),
        ]

    def chapters(self) -> dict[str, ChapterPlan]:
        data = (
            [f"synthetic/{name}.nc" for name in self.variants] if self.twin else list(SURVEY_FILES)
        )
        fits = [
            f"fits/{at}/{next(iter(one.estimators))}/fit.nc"
            for at, one in self.having("estimators").items()
        ]
        kinds = ("nc", "verdict.csv", "skill.csv")
        compared = [
            f"comparison/{name}.{kind}" for name in self.having("comparison") for kind in kinds
        ]
        varied = [f"survey_frequency/{name}.csv" for name in self.having("survey_frequency")]
        about = {
            name: {"estimator": one.comparison.estimator, "level": one.verdict.level}
            for name, one in self.variants.items()
            if one.comparison
        }
        files = [*data, *fits, *compared, *varied]
        own = ChapterPlan("shoalcast.transect.report:draw", files, options={"compared": about})
        return {"transect": own} | super().chapters()
