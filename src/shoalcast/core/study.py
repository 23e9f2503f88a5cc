"""What the workflow needs to know about any study, whatever its model."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self, cast

from pydantic import (
    Field,
    PositiveFloat,
    PrivateAttr,
    TypeAdapter,
    field_validator,
    model_validator,
)

from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Forecast, Retrospective, Toolbox
from shoalcast.core.checks import Check
from shoalcast.core.errors import suggest
from shoalcast.core.estimator import AnyEstimator, Estimator, estimator_from
from shoalcast.core.extensions import own_code_in
from shoalcast.core.label_settings import Labels
from shoalcast.core.management_settings import MANAGEMENT_TABLES, Management
from shoalcast.core.settings import Name, ParameterSettings, Settings, merge

MAIN_EXPERIMENT = "main"
ADVICE_TABLES = (
    *("reference_points", "catch_table", "msy_interactions", "status_by_year"),
    *("catch_advice", "catch_options", "checklist"),
)
_CHAPTERS = "shoalcast.report.chapters"


class ChapterPlan(NamedTuple):
    """A part of the report: the import path of its function, the results that it reads, and
    the settings and further values that it is given."""

    function: str
    files: list[str]
    keys: tuple[str, ...] = ()
    options: Mapping[str, Any] = {}


class StudySettings(Settings):
    """A model, its inputs, its parameters and its estimators."""

    builder: ClassVar[str]
    """The function that takes these settings and `problem_files`, and returns a `Problem`."""
    problem_keys: ClassVar[tuple[str, ...]]
    """The settings that `builder` reads. A change to any other reruns no fit."""
    input_checker: ClassVar[str | None] = None
    """The function that `shoalcast check` calls with these settings. It reads the user's files,
    raises `InputError` on a bad one, and returns lines of text, `Understood` rows, and the
    `Problem`, against which the estimators and the analyses are then checked."""
    fishery: ClassVar[str | None] = None
    """The family's subclass of `Fishery`, through which its fits are the truth of a closed loop."""
    checks_outline: ClassVar[bool] = False
    """Whether that problem has stand-ins for its start and its drivers, and so cannot be run."""
    analysis_keys: ClassVar[tuple[str, ...]] = (
        "estimators",
        "retrospective",
        "forecast",
        "advice",
        "management",
        "toolbox",
    )
    """The settings of what is done with the problem."""
    analysis_checker: ClassVar[str | None] = None
    """The function that takes the problem and these settings, and refuses any of the family's own
    analyses that do not suit it. It returns the warnings that they would give."""
    simulator: ClassVar[str | None] = None
    """The function behind `Study.simulate`, if the family has more to give than its states and
    series. It takes these settings, `problem_files`, a fit or None, and changed parameters."""
    simulation_plots: ClassVar[Mapping[str, str]] = {}
    """The functions that draw that simulation, by the kind that `Fit.plot` takes."""
    example_writer: ClassVar[str | None] = None
    """The function that `shoalcast init --model` calls with the data folder, to write example
    inputs that are too large to keep in workflow/starters/."""

    model: str
    """Which model the study fits."""
    description: str = ""
    """The question that the study answers."""
    expected_shortfall: str = ""
    """Why this experiment is expected to fall short, such as a paper's settings that are kept for
    comparison. The report shows it apart, with this reason and its warnings. They do not count
    against the study. At least one experiment must be without it."""
    in_brief: bool = False
    """Whether the report gives only one table of this experiment's estimates, with its findings
    and its checks. The figures of its fits stay in the folder `figures`."""
    labels: Labels = Labels()
    """Words and units for the report."""
    seed: int = Field(0, ge=0)
    """The seed of all random numbers in the study."""
    threads: int = Field(1, ge=1)
    """The number of cores for each fit of the study, if the run has that many."""
    parameters: dict[str, ParameterSettings] = Field(default_factory=dict)
    """Changes to the model's parameters, by name."""
    estimators: dict[Name, AnyEstimator] = Field(default_factory=dict)
    """The fits to run, by name."""
    retrospective: Retrospective | None = None
    """A retrospective analysis and hindcasts."""
    forecast: Forecast | None = None
    """Forecasts under scenarios."""
    advice: Advice | None = Advice()
    """Reference points and catch advice. By default they are calculated for each fit whose data
    include a catch. `false` turns them off. `true` calculates them even if the data have no
    catch."""
    management: Management | None = None
    """Closed-loop tests of harvest rules. Each experiment that has them is an operating model."""
    pool: dict[str, PositiveFloat] = Field(default_factory=dict)
    """The experiments whose draws are [pooled](stock-assessment.md#pooling-several-models) into one
    stock status, each with its weight. A list gives them equal weights. Write
    `experiment/estimator` for another estimator than an experiment's first."""
    toolbox: Toolbox | None = None
    """Extra analyses of a maximum-likelihood fit."""
    experiments: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Versions of the study, by name. Each is a block of changes to the study's settings. The
    default is one experiment, `main`."""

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

    @field_validator("advice", mode="before")
    @classmethod
    def _accept_switch(cls, given: Any) -> Any:
        return ({} if given else None) if isinstance(given, bool) else given

    @field_validator("pool", mode="before")
    @classmethod
    def _weigh_equally(cls, given: Any) -> Any:
        if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
            return given
        if len(set(given)) < len(given):
            raise ValueError("an experiment is listed twice. Give it a weight instead")
        return dict.fromkeys(given, 1.0)

    @model_validator(mode="after")
    def _check_analyses(self) -> Self:
        for key in ("retrospective", "forecast", "management", "toolbox"):
            if getattr(self, key) and not self.experiments:
                self.estimator_for(key)
        return self

    @model_validator(mode="after")
    def _check_suitable(self) -> Self:
        for name, estimator in self.estimators.items():
            self.refuse_unsuitable(name, estimator)
        return self

    def refuse_unsuitable(self, name: str, estimator: Estimator) -> None:
        """Raise a ValueError if this estimator cannot fit the study."""

    def with_defaults(self, block: Mapping[str, Any]) -> Mapping[str, Any]:
        """Give an estimator's block from outside the config the defaults of those within it."""
        return block

    def defaults_used(self, estimator: Estimator) -> list[Check]:
        """Name each default of another program that a fit with this estimator takes."""
        return []

    def as_assessment(self, truth: "StudySettings") -> dict[str, Any]:
        """Give the settings by which a procedure repeats this study's fit on the truth's data."""
        return {}

    def estimator_for(self, key: str) -> str:
        """Name the fit that the block `key`, such as "forecast", starts from."""
        suitable = [
            name
            for name, estimator in self.estimators.items()
            if key != "toolbox" or (estimator.offers.toolbox and not estimator.uses_priors)
        ]
        chosen = getattr(self, key).estimator or next(iter(suitable), None)
        if chosen not in suitable:
            remedy = (
                suggest(chosen or "", suitable)
                if suitable
                else "Add maximum_likelihood to `estimators`, without priors"
            )
            raise ValueError(f"`{key}` needs a fit, and the study has no suitable one. {remedy}")
        return str(chosen)

    @classmethod
    def validate_slice(cls, dumped: Mapping[str, Any]) -> dict[str, Any]:
        """Turn some settings that were dumped to JSON back into objects."""
        return {
            key: TypeAdapter(cls.model_fields[key].rebuild_annotation()).validate_python(value)
            for key, value in dumped.items()
        }

    @classmethod
    def as_fitted(cls, stored: Mapping[str, Any]) -> tuple[Self, Estimator]:
        """Read the settings that a fit stored. Those that it did not read take their defaults."""
        own = {key: value for key, value in stored.items() if key in cls.model_fields}
        settings = cast("Self", cls.model_construct(**cls.validate_slice(own)))
        return settings, estimator_from(stored["estimator"])

    @property
    def synthetic(self) -> bool:
        """Whether any of the study's data are generated."""
        raise NotImplementedError

    @property
    def harvested(self) -> bool:
        """Whether the data hold a catch of one of the model's `harvest_limits`."""
        return False

    @property
    def variants(self) -> Mapping[str, Self]:
        """The full settings of each experiment."""
        return self._variants or {MAIN_EXPERIMENT: self}

    @property
    def shortfalls(self) -> dict[str, str]:
        """The experiments that are expected to fall short, each with its reason."""
        return {name: x.expected_shortfall for name, x in self.having("expected_shortfall").items()}

    @property
    def advised(self) -> bool:
        """Whether its fits get reference points and catch advice."""
        return bool(self.advice) and (self.harvested or "advice" in self.model_fields_set)

    def as_analysed(self) -> Self:
        """Return the settings without the default `advice`, if that does not apply."""
        return self if self.advised else self.model_copy(update={"advice": None})

    def add_variant(self, name: str, variant: Self) -> None:
        self._variants[name] = variant

    def input_files(self) -> dict[str, str]:
        """List the user's files by the setting that names them, for a check before any job."""
        return {}

    def own_code_files(self) -> dict[str, str]:
        """List the user's Python files of likelihoods, priors, rules and processes, by setting."""
        return {key: code.file for key, code in own_code_in(self)}

    def problem_files(self, experiment: str) -> dict[str, str]:
        """List the results that `builder` reads, by name, relative to the study's folder."""
        return {}

    @property
    def model_code(self) -> list[str]:
        """The import paths of what the builder reaches without importing it."""
        return []

    def chosen_parameters(self) -> set[str]:
        """Name the parameters that the settings ask to estimate."""
        return {name for name, change in self.parameters.items() if change.estimate}

    def having(self, key: str) -> dict[str, Self]:
        """Select the experiments in which the setting `key` is given."""
        return {name: variant for name, variant in self.variants.items() if getattr(variant, key)}

    def fit_folders(self) -> list[str]:
        return [
            f"fits/{experiment}/{name}"
            for experiment, variant in self.variants.items()
            for name in variant.estimators
        ]

    def fit_files(self) -> list[str]:
        return [f"{folder}/fit.nc" for folder in self.fit_folders()]

    def advised_fits(self) -> list[str]:
        """List the fits that get advice, as `experiment/estimator`, the main experiment's first."""
        fits = [
            f"{experiment}/{name}"
            for experiment, variant in self.having("advised").items()
            for name in variant.estimators
        ]
        fits.sort(key=lambda fit: not fit.startswith(f"{MAIN_EXPERIMENT}/"))
        return sorted(fits, key=lambda fit: fit.partition("/")[0] in self.shortfalls)

    def pooled_fits(self) -> dict[str, float]:
        """Give each fit of the `pool`, as `experiment/estimator`, its share of the weight."""
        for name, variant in self.variants.items():
            if variant.pool != self.pool:
                raise ValueError(f"the experiment {name} has its own `pool`. Give it to the study")
        advised = self.advised_fits()
        shares: dict[str, float] = {}
        for name, weight in self.pool.items():
            fit = next((fit for fit in advised if name in (fit, fit.partition("/")[0])), None)
            if fit is None:
                known = advised if "/" in name else {fit.partition("/")[0] for fit in advised}
                remedy = suggest(name, known) if known else "Remove `pool`"
                raise ValueError(f"'{name}' is no experiment with a stock status. {remedy}")
            if fit in shares:
                raise ValueError(f"{fit} is named twice. Keep one")
            if fit.partition("/")[0] in self.shortfalls:
                raise ValueError(f"{name} is expected to fall short. Take it out of the pool")
            shares[fit] = weight / sum(self.pool.values())
        if len(shares) == 1:
            raise ValueError("a pool needs at least two fits. Add another")
        return shares

    def is_peeled_for_advice(self, estimator: str) -> bool:
        """Whether the advice from this fit has a checklist, and a retrospective analysis for it."""
        if not (self.advice and self.advice.rule and self.retrospective):
            return False
        return self.estimator_for("retrospective") == estimator

    def skill_files(self) -> list[str]:
        """List the tables whose rows go into the study's skill.csv, relative to its folder."""
        peels = [f"retrospective/{name}.skill.csv" for name in self.having("retrospective")]
        return [*(f"{folder}/skill.csv" for folder in self.fit_folders()), *peels]

    def default_labels(self) -> Labels:
        """Give labels for what the model's descriptions and units leave unclear."""
        return Labels()

    def naming(self) -> dict[str, Any]:
        """Collect the labels and the fits by which every chapter names the parts of the study."""
        variants = self.variants
        given: dict[str, Any] = {}
        defaults: dict[str, Any] = {}
        for variant in variants.values():
            given = merge(given, variant.labels.model_dump(exclude={"title"}))
            defaults = merge(defaults, variant.default_labels().model_dump(exclude={"title"}))
        fitted = self.having("estimators") or variants
        sound = [name for name in [*fitted, *variants] if name not in self.shortfalls]
        return {
            "given": given,
            "defaults": defaults,
            "methods": {
                name: estimator.method
                for variant in fitted.values()
                for name, estimator in variant.estimators.items()
            },
            "fits": {name: list(variant.estimators) for name, variant in variants.items()},
            "lead": MAIN_EXPERIMENT if MAIN_EXPERIMENT in fitted.keys() & sound else sound[0],
            "shortfalls": list(self.shortfalls),
            "in_brief": list(self.having("in_brief")),
        }

    def chapters(self) -> dict[str, ChapterPlan]:
        """Plan the report's chapters, in the order of the page. A model's own come first."""
        if not self.fit_folders():
            return {}
        tables = [
            f"assessment/{name}.csv" for name in ("parameters", "residuals", "noise", "ranking")
        ]
        chapters = {
            "advice": self._advice_chapter(),
            "fits": ChapterPlan(
                f"{_CHAPTERS}.fits:draw", [*self.fit_files(), *tables, "skill.csv"]
            ),
        }
        for key in ("retrospective", "forecast"):
            fits = {
                experiment: f"fits/{experiment}/{variant.estimator_for(key)}/fit.nc"
                for experiment, variant in self.having(key).items()
            }
            files = [
                *fits.values(),
                *(f"{key}/{experiment}.nc" for experiment in fits),
                "skill.csv",
            ]
            options: dict[str, Any] = {"fits": fits}
            if key == "forecast":
                options["scenarios"] = {
                    experiment: variant.forecast.model_dump(mode="json")["scenarios"]
                    for experiment, variant in self.variants.items()
                    if variant.forecast
                }
            chapters[key] = ChapterPlan(f"{_CHAPTERS}.{key}:draw", files, options=options)
        chapters["management"] = self._management_chapter()
        chapters["toolbox"] = self._toolbox_chapter()
        return {
            name: plan for name, plan in chapters.items() if plan.files not in ([], ["skill.csv"])
        }

    def operating_models(self) -> list[str]:
        """List the experiments that are the truth of closed loops, with the base case first."""
        managed = self.having("management")
        bases = {variant.management.base_case for variant in managed.values() if variant.management}
        return sorted(managed, key=lambda name: name not in bases)

    def _management_chapter(self) -> ChapterPlan:
        fits = {
            name: self.variants[name].estimator_for("management")
            for name in self.operating_models()
        }
        files = [f"management/{name}.nc" for name in fits]
        settings = {}
        for name in fits:
            management = self.variants[name].management
            assert management
            settings[name] = management.model_dump(mode="json")
        if fits:
            files += [f"management/{table}.csv" for table in MANAGEMENT_TABLES]
        options = {"fits": fits, "settings": settings}
        return ChapterPlan(f"{_CHAPTERS}.management:draw", files, options=options)

    def _toolbox_chapter(self) -> ChapterPlan:
        estimators = {}
        files = []
        for experiment, variant in self.variants.items():
            if variant.toolbox and variant.toolbox.tools():
                estimators[experiment] = variant.estimator_for("toolbox")
                files += [f"toolbox/{experiment}/{tool}.csv" for tool in variant.toolbox.tools()]
                files.append(f"fits/{experiment}/{estimators[experiment]}/fit.nc")
        return ChapterPlan(f"{_CHAPTERS}.toolbox:draw", files, options={"estimators": estimators})

    def _advice_chapter(self) -> ChapterPlan:
        fits = self.advised_fits()
        files = [f"advice/{fit}/status.nc" for fit in fits]
        if fits:
            files += [f"fits/{fits[0]}/fit.nc", *(f"assessment/{x}.csv" for x in ADVICE_TABLES)]
        if self.pool:
            files.append("assessment/pooled_status.csv")
        options = {"fits": fits, "pool": self.pooled_fits()}
        return ChapterPlan(f"{_CHAPTERS}.advice:draw", files, options=options)

    def targets(self) -> list[str]:
        """List what the study's page needs beside its chapters, relative to its folder."""
        draws = [
            f"fits/{experiment}/{name}/draws.nc"
            for experiment, variant in self.variants.items()
            for name, estimator in variant.estimators.items()
            if estimator.offers.chains
        ]
        return ["about.txt", "estimates.csv", "skill.csv", *draws]

    def results(self) -> list[str]:
        """List the targets and what they are made from, so that a lost file is made again."""
        files = [*self.targets(), *self.skill_files(), "report.html", "timings.csv"]
        files += [f"{folder}/estimates.csv" for folder in self.fit_folders()]
        files += [
            f"advice/{fit}/{table}.csv" for fit in self.advised_fits() for table in ADVICE_TABLES
        ]
        for name, chapter in self.chapters().items():
            files += [f"figures/{name}", *chapter.files]
        for name, variant in self.variants.items():
            files += variant.problem_files(name).values()
        return [*dict.fromkeys(files), "manifest.json"]
