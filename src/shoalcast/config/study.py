"""What the workflow needs to know about any study, whatever its model."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    Field,
    PrivateAttr,
    SerializeAsAny,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    field_validator,
)

from shoalcast.config.base import Name, ParameterSettings, Settings
from shoalcast.config.registry import ESTIMATORS, settings_class

MAIN_EXPERIMENT = "main"


class Estimator(Settings):
    """One way to fit the study's model."""

    stage: ClassVar[str]
    """The function that runs it. It writes `fit`, `estimates` and `skill`."""

    method: str
    """Which estimator this is. The default is the block's own name."""

    def targets(self, folder: str) -> list[str]:
        """What to build from the fit in `folder`, relative to the study's folder."""
        return [f"{folder}/fit.nc"]

    def skill_files(self, folder: str) -> list[str]:
        """Tables whose rows go into the study's skill.csv."""
        return [f"{folder}/skill.csv"]


def _validate_estimator(given: Any, _: Any, info: ValidationInfo) -> Estimator:
    if isinstance(given, Estimator):
        return given
    return settings_class(ESTIMATORS, "method", given).model_validate(given, context=info.context)


AnyEstimator = Annotated[SerializeAsAny[Estimator], WrapValidator(_validate_estimator)]


class Study(Settings):
    """A model, its inputs, its parameters and its estimators."""

    builder: ClassVar[str]
    """The function that takes these settings and `problem_files`, and returns a `Problem`."""
    problem_keys: ClassVar[tuple[str, ...]]
    """The settings that `builder` reads. A change to any other reruns no fit."""
    input_checker: ClassVar[str | None] = None
    """The function that `shoalcast check` calls with these settings. It reads the user's files,
    raises `InputError` on a bad one, and returns a line on what each holds."""
    example_writer: ClassVar[str | None] = None
    """The function that `shoalcast init --model` calls with the data folder, to write example
    inputs that are too large to keep in workflow/starters/."""

    model: str
    """Which model the study fits."""
    description: str = ""
    """The question that the study answers."""
    seed: int = Field(0, ge=0)
    """Seeds every random stream of the study."""
    threads: int = Field(1, ge=1)
    """Cores for each of the study's fits, if the run has that many."""
    parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    """Changes to the model's parameters, by name."""
    estimators: dict[Name, AnyEstimator] = Field(default_factory=dict)
    """The fits to run, by name."""
    experiments: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Variants of the study, each a block of changes to it. The default is one, `main`."""

    _variants: dict[str, Self] = PrivateAttr(default_factory=dict)

    @field_validator("estimators", mode="before")
    @classmethod
    def _default_methods(cls, given: Any) -> Any:
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            given = dict.fromkeys(given)
        if not isinstance(given, Mapping):
            return given
        return {
            name: {"method": name, **(block or {})} if isinstance(block, Mapping | None) else block
            for name, block in given.items()
        }

    @classmethod
    def validate_slice(cls, dumped: Mapping[str, Any]) -> dict[str, Any]:
        """Settings that were dumped to JSON, as objects again."""
        return {
            key: TypeAdapter(cls.model_fields[key].rebuild_annotation()).validate_python(value)
            for key, value in dumped.items()
        }

    @property
    def synthetic(self) -> bool:
        """Whether any of the study's data are generated."""
        raise NotImplementedError

    @property
    def variants(self) -> Mapping[str, Self]:
        """The full settings of each experiment."""
        return self._variants or {MAIN_EXPERIMENT: self}

    def add_variant(self, name: str, variant: Self) -> None:
        self._variants[name] = variant

    def input_files(self) -> dict[str, str]:
        """The user's files by the setting that names them, to be checked before any job starts."""
        return {}

    def problem_files(self, experiment: str) -> dict[str, str]:
        """The results that `builder` reads, by name, relative to the study's folder."""
        raise NotImplementedError

    def fit_folders(self) -> dict[str, Estimator]:
        return {
            f"fits/{experiment}/{name}": estimator
            for experiment, variant in self.variants.items()
            for name, estimator in variant.estimators.items()
        }

    def skill_files(self) -> list[str]:
        """Tables whose rows go into the study's skill.csv, relative to its folder."""
        return [file for at, one in self.fit_folders().items() for file in one.skill_files(at)]

    def targets(self) -> list[str]:
        """Everything that `make` builds, relative to the study's folder."""
        fits = [file for at, one in self.fit_folders().items() for file in one.targets(at)]
        return ["about.txt", *fits, *(["estimates.csv", "skill.csv"] if fits else [])]
