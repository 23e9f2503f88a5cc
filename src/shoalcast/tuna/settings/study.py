"""Settings of a study of tuna on an ocean grid."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.box import Box
from shoalcast.core.errors import suggest
from shoalcast.core.estimator import Estimator
from shoalcast.core.label_settings import Labels
from shoalcast.core.settings import InputPath, Name, Settings
from shoalcast.core.study import ChapterPlan, StudySettings
from shoalcast.tuna.settings.climatology import Climatology, Years, refuse_outside
from shoalcast.tuna.settings.comparisons import ElNino, RegionalEstimates
from shoalcast.tuna.settings.depletion import Depletion
from shoalcast.tuna.settings.equations import TunaEquations
from shoalcast.tuna.settings.fishery import RECORD_KEYS, Fishery
from shoalcast.tuna.settings.fluxes import Fluxes
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.hold_out import HoldOutAreas
from shoalcast.tuna.settings.labels import tuna_labels
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.settings.projection import NO_FUTURE_FISHING, UNCHANGED, Projection
from shoalcast.tuna.settings.regions import Region, region_files
from shoalcast.tuna.settings.scenarios import AS_FISHED, NO_FISHING, Scenario, Scenarios
from shoalcast.tuna.settings.species import TunaSpecies
from shoalcast.tuna.settings.tags import Tags

MODEL_KEYS = (
    "species",
    "equations",
    "forage",
    "fisheries",
    "parameters",
    "ties",
    "spin_up",
    "stock_priors",
    "control",
    "climatology",
)
OCEAN_FILES = ("forcing", "climatology", "forage", "forage_climatology")
_RESERVED = ("forage", "time", "lat", "lon", "region", "all")
_OF_DEPLETION = ("", ".fisheries", ".profile")
_FEWEST_YEARS = 3
_YEARS_FOR_RESIDUAL_MAPS = 5


class SpinUpSettings(Settings):
    """How the initial cohorts are calculated, for a species without `initial_cohorts`."""

    years: int = Field(10, ge=0, le=500)
    """The years of spin-up with the climatology. It starts from a uniform density of fish."""
    fished: bool = False
    """Fish during the spin-up, with each calendar month's mean effort in `climatology.years`."""
    refitted_years: int = Field(0, ge=0, le=100)
    """Extra years of spin-up that a fit repeats for every set of parameters that it tries, so that
    the initial state depends on the parameters. Each year takes as long to run as a year of
    data."""


class StockPrior(Settings):
    """A prior on the mean biomass of adults over the fitted steps."""

    tonnes: PositiveFloat
    """The mean of the prior, in tonnes."""
    sd_tonnes: PositiveFloat
    """The standard deviation of the prior, in tonnes."""
    region: Region | None = None
    """The region that the prior applies to. The default is the whole grid."""


class OutsideEstimate(Settings):
    """The biomass in a region according to another assessment. It is reported for comparison, and
    is not fitted."""

    file: InputPath
    """A table with a `year` column. The rows of the study's years are averaged."""
    column: str
    """The column with the biomass in tonnes."""
    spawning_column: str | None = None
    """The column with the spawning biomass in tonnes, if there is one."""
    depletion_column: str | None = None
    """The column with the spawning biomass as a fraction of that without fishing. It is shown in
    the chapter on `depletion`."""
    years: Years | None = None
    """The first and the last year to compare. The default is all that both have."""
    name: str = "the other assessment"
    """The name of the other assessment in the report."""
    where: dict[str, str | int] = Field(default_factory=dict)
    """Use only the rows that have these values. Give a value for each column name."""
    region: Name
    """Which of the study's `regions` the estimate covers."""


class TunaStudy(StudySettings):
    """Age-structured tuna that move over an ocean grid, fitted to catch, effort and lengths."""

    builder: ClassVar[str] = "shoalcast.tuna.problem:build_problem"
    fishery: ClassVar[str | None] = "shoalcast.tuna.fishery:TunaFishery"
    problem_keys: ClassVar[tuple[str, ...]] = (
        *MODEL_KEYS,
        *("skip_steps", "hold_out_areas", "tags", "keep_cohorts"),
    )
    input_checker: ClassVar[str | None] = "shoalcast.tuna.stages.prepare:check_inputs"
    checks_outline: ClassVar[bool] = True
    simulator: ClassVar[str | None] = "shoalcast.tuna.stages.simulate:simulation_dataset"
    simulation_plots: ClassVar[Mapping[str, str]] = {
        kind: f"shoalcast.tuna.report.notebook:{kind}" for kind in ("stock", "maps", "catch")
    }
    example_writer: ClassVar[str | None] = "shoalcast.tuna.examples:write_examples"

    ocean: OceanSettings
    """The grid, the dates and the forcing. They are the same in all experiments of a study."""
    forage: Forage = Forage()
    """The prey. These settings are the same in all experiments, except for `eaten_by_tuna`."""
    climatology: Climatology = Climatology()
    """The years that stand in for the ocean in spin-ups and forecasts."""
    control: Literal["climatology", "no_currents"] | None = None
    """A control experiment, which removes one feature of the ocean to see how well the model
    predicts without it. With `climatology`, every year has the monthly means of the forcing and the
    forage. With `no_currents`, the tuna do not drift, although their forage still does."""
    species: dict[Name, TunaSpecies] = Field(min_length=1)
    """The species, by name."""
    equations: TunaEquations = TunaEquations()
    """Which equations to use."""
    fisheries: dict[Name, Fishery] = Field(default_factory=dict)
    """The fisheries, by name."""
    ties: dict[str, str] = Field(default_factory=dict)
    """Parameters of species and fisheries that always have the value of another, such as
    `east.selectivity_length: west.selectivity_length`. Set or estimate only the second one."""
    tags: Tags | None = None
    """The tagging data."""
    spin_up: SpinUpSettings = SpinUpSettings()
    """How the initial state is calculated."""
    skip_steps: int = Field(0, ge=0)
    """The number of steps at the start whose data are not fitted."""
    hold_out_areas: HoldOutAreas | None = None
    """Areas to hide from every estimator, in order to test it. An estimator's own `hold_out` hides
    time steps."""
    keep_cohorts: bool = True
    """Keep the map of every cohort at every step, and its standard error, in `fit.nc`. They can
    take gigabytes of memory and disk. With `false`, it has no maps, only their totals. The maps
    by life stage in `tuna/<experiment>.nc` are written either way."""
    stock_priors: dict[Name, StockPrior] = Field(default_factory=dict)
    """Priors on the mean biomass, by species."""
    regions: dict[Name, Region] = Field(default_factory=dict)
    """Areas to report on, in addition to the whole grid: boxes, polygons or zones."""
    fluxes: Fluxes | None = None
    """Calculate the movement between `regions` in each quarter. Write `{}` to turn it on."""
    depletion: Depletion | None = None
    """Calculate the spawning biomass and its depletion by region. Write `{}` to turn it on."""
    outside_estimate: OutsideEstimate | None = None
    """Another assessment to compare the first species with."""
    regional_estimates: RegionalEstimates | None = None
    """Another assessment's biomass in several regions, year by year, to compare with. With
    `scenarios`, depletion is shown too."""
    el_nino: ElNino | None = None
    """Show how the stock and the catch respond to El Niño."""
    limits: dict[str, str] = Field(default_factory=dict)
    """The known weaknesses of the inputs. Each key is a clause that follows "Use these results with
    care, because" at the top of the page, and its value is a paragraph with the details."""
    scenarios: Scenarios | None = None
    """Runs with changed fishing, such as closed areas."""
    projection: Projection | None = None
    """Runs under changed climates, with the change in each zone."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        owners = [*self.species, *self.fisheries]
        for name in [*owners, *self.regions]:
            if name in _RESERVED or (self.tags and name == "tags") or owners.count(name) > 1:
                raise ValueError(f"the name '{name}' is already in use. Choose another name")
        cases = self._cases().values()
        scaled = [n for c in cases if isinstance(c.effort_scale, dict) for n in c.effort_scale]
        caught = [fishery.species for fishery in self.fisheries.values()]
        compared = [self.outside_estimate.region] if self.outside_estimate else []
        compared += self.regional_estimates.regions if self.regional_estimates else []
        caught += [x for c in cases for x in (*c.harvest, *c.reference_points) if x != EVERY_STOCK]
        if self.projection and isinstance(self.projection.zones, list):
            compared += self.projection.zones
        if self.tags:
            caught.append(self.tags.species)
        if self.fluxes:
            caught.append(self.fluxes.species)
            compared += self.fluxes.regions
            donors = self.fluxes.regions or list(self.regions)
            if not donors or len({*donors, "elsewhere"}) <= len(donors):
                raise ValueError(
                    "fluxes need regions, which must each appear once and must not be named "
                    "'elsewhere'. Correct `regions`"
                )
        references: list[tuple[str, list, Any]] = [
            ("species", [*caught, *self.stock_priors], self.species),
            ("fishery", scaled, self.fisheries),
            ("region", compared, self.regions),
            ("estimator", [self.scenarios and self.scenarios.estimator], self.estimators),
        ]
        for kind, names, known in references:
            for name in names:
                if name and name not in known:
                    raise ValueError(f"there is no {kind} '{name}'. {suggest(name, known)}")
        return self

    @model_validator(mode="after")
    def _check_against_ocean(self) -> Self:
        days = self.ocean.step_days
        grid = self.ocean.grid
        for name, species in self.species.items():
            if min(species.spans) < days:
                raise ValueError(
                    f"a cohort of {name} lasts {min(species.spans)} days, which is less than a "
                    f"step of {days}. Lengthen it"
                )
        if self.skip_steps >= self.ocean.timeline.steps:
            raise ValueError("skip_steps leaves no step to fit. Lower it")
        if self.el_nino and self._years < _FEWEST_YEARS:
            raise ValueError(
                f"`el_nino` needs at least {_FEWEST_YEARS} years. Lengthen the run, or remove it"
            )
        for name, region in self.regions.items():
            if isinstance(region, Box) and not grid.overlaps(region):
                raise ValueError(
                    f"the region {name} ({region}) is outside the grid ({grid}). "
                    "Correct or remove it"
                )
        return self

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        given = {f"climatology.{key}": years for key, years in self.climatology}
        for name, fishery in self.fisheries.items():
            given[f"fisheries.{name}.after_records"] = fishery.after_records
        given |= {f"{key}.years": case.years for key, case in self._cases().items()}
        for name, species in self.species.items():
            if deviations := species.recruitment_deviations:
                given[f"species.{name}.recruitment_deviations.years"] = deviations.years
        for key, years in given.items():
            if isinstance(years, tuple):
                refuse_outside(key, years, self.ocean.timeline)
        if self.projection:
            self.projection.refuse_misplaced_years(self.ocean.timeline)
        return self

    @model_validator(mode="after")
    def _check_history(self) -> Self:
        if not (steps := self.ocean.history_steps):
            return self
        timeline = self.ocean.timeline
        if not self.climatology.years or self.climatology.spin_up_steps(timeline).start < steps:
            raise ValueError(
                "the steps before `ocean.forcing_from` repeat the ocean of `climatology.years`. "
                f"Give whole years from {timeline.label(steps)} on"
            )
        if self.spin_up.fished:
            raise ValueError(
                "a fished spin-up would put the fishing of `climatology.years` before the earlier "
                "catches. Remove `spin_up.fished`, or remove `ocean.forcing_from`"
            )
        if self.projection and timeline.steps_of_years(*self.projection.baseline).start < steps:
            raise ValueError(
                "the ocean's files do not cover `projection.baseline`, which begins before "
                f"`ocean.forcing_from`. Give whole years from {timeline.label(steps)} on"
            )
        if self.el_nino:
            raise ValueError(
                "the ocean before `ocean.forcing_from` has no El Niño, which would weaken every "
                "correlation. Remove `el_nino`, or begin the run with the forcing"
            )
        return self

    @model_validator(mode="after")
    def _check_ties(self) -> Self:
        for follower, leader in self.ties.items():
            if follower in self.parameters:
                raise ValueError(
                    f"{follower} is tied to {leader}, so it takes no settings of its own. Remove "
                    "it from `parameters`"
                )
            if leader in self.ties:
                raise ValueError(
                    f"{follower} is tied to {leader}, which is tied itself. Tie it to a parameter "
                    "that is not"
                )
        return self

    @model_validator(mode="after")
    def _check_future_fishing(self) -> Self:
        projected = self.projection and self.future_fishing()
        without_effort = [name for name, x in self.fisheries.items() if x.driven_by == "catch"]
        for key, case in self._cases().items():
            is_for_later = case.years or case.repeat or case.harvest
            if is_for_later and not case.forecast_years and case is not projected:
                raise ValueError(
                    f"`{key}` has `years`, `repeat` or `harvest`, which apply only after the run. "
                    "Give it `forecast_years`"
                )
            for name, x in self.fisheries.items():
                if x.kills and x.catch_unit != "tonnes" and case.rule_of(self.species_of(name)):
                    raise ValueError(
                        f"`{key}.harvest` sets a catch in tonnes, but that of {name} is in "
                        "numbers. Give that fishery's catch in tonnes"
                    )
            if case.repeat == "effort" and without_effort:
                raise ValueError(
                    f"`{key}.repeat` is effort, but {without_effort[0]} is driven by its catch, "
                    "and has no catchability. Remove `repeat`, or drive that fishery by effort"
                )
        return self

    def _cases(self) -> dict[str, Scenario]:
        """List the scenarios of fishing, by their settings' keys."""
        named = self.scenarios.cases if self.scenarios else {}
        cases = {f"scenarios.cases.{name}": case for name, case in named.items()}
        if self.projection and isinstance(self.projection.fishing, Scenario):
            cases["projection.fishing"] = self.projection.fishing
        return cases

    def future_fishing(self) -> Scenario:
        """Find the scenario that `projection.fishing` gives or names."""
        assert self.projection
        fishing = self.projection.fishing
        if isinstance(fishing, Scenario):
            return fishing
        known = {
            NO_FUTURE_FISHING: Scenario(effort_scale=0, start="forecast"),
            **(self.scenarios.cases if self.scenarios else {}),
            AS_FISHED: Scenario(),
            NO_FISHING: Scenario(effort_scale=0),
        }
        if fishing not in known:
            raise ValueError(
                f"`projection.fishing` is '{fishing}', which is no scenario. "
                f"{suggest(fishing, known)}"
            )
        return known[fishing]

    @model_validator(mode="after")
    def _check_depletion(self) -> Self:
        if not self.depletion:
            return self
        if self.spin_up.fished:
            raise ValueError(
                "`depletion` needs a run that starts unfished. Remove `spin_up.fished`, and give "
                "the earlier catches with `ocean.forcing_from`"
            )
        estimator = self.estimators.get(self.shown_estimator or "")
        has_rates = any(x.uses_effort and x.fit_to != "nothing" for x in self.fisheries.values())
        if self.depletion.trends and not (estimator and estimator.offers.toolbox and has_rates):
            raise ValueError(
                "`depletion.trends` needs catch rates that are fitted by maximum likelihood, as "
                "the first estimator. Add those, or set `depletion.trends: []`"
            )
        return self

    def refuse_unsuitable(self, name: str, estimator: Estimator) -> None:
        if not estimator.uses_priors and any(
            x.recruitment_deviations for x in self.species.values()
        ):
            raise ValueError(
                f"{name} would ignore the prior of the `recruitment_deviations`. Give it "
                "`priors: true`"
            )
        varying = [key for key, fishery in self.fisheries.items() if fishery.catchability_effects]
        if varying and not estimator.offers.effects:
            raise ValueError(
                f"{name} cannot fit the `catchability_effects` of {varying[0]}. "
                "Use maximum_likelihood or a filter, or remove them in an experiment for that "
                "estimator"
            )
        for key in varying:
            effects = self.fisheries[key].catchability_effects
            if effects and effects.anomaly_sd and not estimator.offers.one_step_predictions:
                raise ValueError(
                    f"{name} cannot fit the `anomaly_sd` of {key}. Use a filter such as enkf, or "
                    "set it to 0 in an experiment for that estimator"
                )
        if self.tags and estimator.offers.process_noise:
            raise ValueError(
                f"{name} has process noise, which cannot be used with tags. Fit the tags by "
                "maximum likelihood, in a separate experiment"
            )

    @model_validator(mode="after")
    def _check_tags(self) -> Self:
        if (
            self.tags
            and self.equations.processes.get("ageing", self.equations.version) != "seapodym_4"
        ):
            raise ValueError(
                "tags need a model in which whole cohorts age at once. Set "
                "`equations.processes.ageing: seapodym_4`"
            )
        return self

    def add_variant(self, name: str, variant: Self) -> None:
        shared = {"ocean": True, "forage": set(Forage.model_fields) - {"eaten_by_tuna"}}
        if variant.model_dump(include=shared) != self.model_dump(include=shared):  # type: ignore[arg-type]
            raise ValueError("the experiment changes `ocean` or `forage`. Make it a separate study")
        if variant.climatology.years != self.climatology.years:
            raise ValueError(
                "the experiment changes `climatology.years`, on which the forage depends. Set it "
                "for the whole study, or make a separate study"
            )
        for key, fishery in variant.fisheries.items():
            first = self.all_fisheries().get(key, fishery)
            if first.model_dump(include=RECORD_KEYS) != fishery.model_dump(include=RECORD_KEYS):
                raise ValueError(
                    f"the experiment changes the data of {key}. Give that fishery a new name"
                )
            if fishery.generate and key not in self.fisheries:
                raise ValueError(
                    f"{key} is generated, which an experiment cannot do. Move it to the study's "
                    "own `fisheries`"
                )
        generated = variant.tags and variant.tags.generate
        if generated and generated != (self.tags and self.tags.generate):
            raise ValueError(
                "an experiment cannot generate tags. Move `generate` to the study's own `tags`"
            )
        # An experiment that drops a species or a fishery need not list its parameters too.
        dropped = {*self.species, *self.fisheries} - {*variant.species, *variant.fisheries}
        kept = {
            key: one for key, one in variant.parameters.items() if key.split(".")[0] not in dropped
        }
        ties = {key: to for key, to in variant.ties.items() if key.split(".")[0] not in dropped}
        super().add_variant(name, variant.model_copy(update={"parameters": kept, "ties": ties}))

    @property
    def synthetic(self) -> bool:
        return self.ocean.generated or self.has_generated_data

    @property
    def has_generated_data(self) -> bool:
        return any(one and one.generate for one in (self.tags, *self.fisheries.values()))

    @property
    def _years(self) -> float:
        return self.ocean.timeline.steps / self.ocean.timeline.steps_per_year

    def all_fisheries(self) -> dict[str, Fishery]:
        """Of any experiment."""
        every: list[TunaStudy] = [self, *self._variants.values()]
        return {name: fishery for one in every for name, fishery in one.fisheries.items()}

    def species_of(self, fishery: str) -> str:
        return self.fisheries[fishery].species or next(iter(self.species))

    @property
    def shown_estimator(self) -> str | None:
        """Whose estimates the maps and scenarios are run with."""
        return (self.scenarios and self.scenarios.estimator) or next(iter(self.estimators), None)

    def initial_files(self) -> dict[str, str]:
        paths = {name: one.initial_cohorts for name, one in self.species.items()}
        return {f"species.{name}.initial_cohorts": path for name, path in paths.items() if path}

    def input_files(self) -> dict[str, str]:
        blocks: dict[str, Any] = {"ocean": self.ocean, "forage": self.forage}
        blocks |= {f"fisheries.{name}": one for name, one in self.fisheries.items()}
        if self.tags:
            blocks["tags"] = self.tags
        if self.projection:
            blocks["projection"] = self.projection
        files = {f"{at}.{key}": path for at in blocks for key, path in blocks[at].files().items()}
        if self.outside_estimate:
            files["outside_estimate.file"] = self.outside_estimate.file
        if self.regional_estimates:
            files["regional_estimates.file"] = self.regional_estimates.file
        if self.el_nino:
            files["el_nino.index"] = self.el_nino.index
        return super().input_files() | files | self.initial_files() | self._region_files()

    def _region_files(self) -> dict[str, str]:
        regions = {f"stock_priors.{name}.region": x.region for name, x in self.stock_priors.items()}
        regions |= {f"regions.{name}": region for name, region in self.regions.items()}
        for key, case in self._cases().items():
            regions |= {f"{key}.closed.{n}": x for n, x in enumerate(case.closed)}
        for index, region in enumerate(self.hold_out_areas.regions if self.hold_out_areas else ()):
            regions[f"hold_out_areas.regions.{index}"] = region
        return region_files(regions)

    def model_files(self) -> dict[str, str]:
        """The results from which the model is built, but for its initial state."""
        files = {name: f"ocean/{name}.nc" for name in OCEAN_FILES}
        return files | {f"fishery_{name}": f"fisheries/{name}.nc" for name in self.fisheries}

    def problem_files(self, experiment: str) -> dict[str, str]:
        files = self.model_files() | {"initial_state": f"spin_up/{experiment}.nc"}
        return files | ({"generated": "generated"} if self.tags and self.tags.generate else {})

    def skill_files(self) -> list[str]:
        own = ["ocean/forage_skill.csv"] if self.forage.reference else []
        for name, variant in self.variants.items():
            own += [f"tuna/{name}.skill.csv"] if variant.estimators else []
        return [*super().skill_files(), *own]

    def default_labels(self) -> Labels:
        return tuna_labels(self.labels, self.species, self.fisheries)

    def chapters(self) -> dict[str, ChapterPlan]:
        fisheries = [
            f"fisheries/{name}.{kind}"
            for name in self.all_fisheries()
            for kind in ("nc", "records.csv")
        ]
        files = [
            "ocean/forcing.nc",
            "ocean/forage.nc",
            "ocean/forage_skill.csv",
            *fisheries,
            "skill.csv",
        ]
        files += [f"{folder}/{name}.nc" for name in self.variants for folder in ("spin_up", "tuna")]
        files += [f"removals/{name}.csv" for name in self.variants]
        options = {
            "history": self._history(),
            "experiments": {
                name: {
                    "species": list(one.species),
                    "fisheries": list(one.fisheries),
                    "removing": [key for key, fishery in one.fisheries.items() if fishery.kills],
                    "fitted": bool(one.estimators),
                }
                for name, one in self.variants.items()
            },
        }
        own = {
            "tuna": ChapterPlan(
                "shoalcast.tuna.report.overview:draw", files, ("outside_estimate",), options
            )
        }
        if experiments := list(self.having("depletion")):
            own["depletion"] = ChapterPlan(
                "shoalcast.tuna.report.depletion:draw",
                [f"depletion/{name}{end}.csv" for name in experiments for end in _OF_DEPLETION],
                ("outside_estimate",),
                {"experiments": experiments},
            )
        if tables := [f"scenarios/{name}.csv" for name in self.having("scenarios")]:
            own["scenarios"] = ChapterPlan(
                "shoalcast.tuna.report.scenarios:draw", tables, (), self._scenario_options()
            )
        if maps := [f"tags/{name}.nc" for name in self.having("tags")]:
            own["tags"] = ChapterPlan("shoalcast.tuna.report.tags:draw", maps)
        if tables := [f"fluxes/{name}.csv" for name in self.having("fluxes")]:
            own["fluxes"] = ChapterPlan("shoalcast.tuna.report.fluxes:draw", tables)
        if runs := self.projection_runs():
            own["projection"] = ChapterPlan(
                "shoalcast.tuna.report.projection:draw",
                [*runs, "projection/experiments.csv"],
                options={"lead": self.leading_projection},
            )
        return own | self._further_chapters() | super().chapters()

    def _history(self) -> dict[str, str] | None:
        """Label the steps before the forcing, and those whose means stand in for them."""
        if not self.ocean.history_steps:
            return None
        timeline = self.ocean.timeline
        return {
            "steps": timeline.span(range(self.ocean.history_steps)),
            "means": timeline.span(self.climatology.spin_up_steps(timeline)),
        }

    def projection_runs(self) -> list[str]:
        """List the stored run of each experiment under each climate, and under none."""
        return [
            f"projection/runs/{experiment}/{climate}.nc"
            for experiment, one in self.variants.items()
            if one.projection
            for climate in (UNCHANGED, *one.projection.climates)
        ]

    @property
    def leading_projection(self) -> str:
        """The experiment whose changes are in projection/change.csv."""
        projected = self.having("projection")
        lead = self.naming()["lead"]
        return lead if lead in projected else next(iter(projected))

    def targets(self) -> list[str]:
        files = ["projection/change.csv", "projection/spread.csv"] if self.projection_runs() else []
        for experiment, one in self.variants.items():
            if one.projection and one.projection.monthly_maps:
                climates = (UNCHANGED, *one.projection.climates)
                files += [f"projection/monthly/{experiment}/{name}.nc" for name in climates]
        return [*super().targets(), *files]

    def _scenario_options(self) -> dict[str, Any]:
        draws = {name: x.scenarios.draws for name, x in self.variants.items() if x.scenarios}
        return {"last_step": str(self.ocean.timeline.dates[-1]), "draws": draws}

    def _further_chapters(self) -> dict[str, ChapterPlan]:
        runs = [f"tuna/{name}.nc" for name in self.variants]
        first = {"experiments": {name: x._first_species() for name, x in self.variants.items()}}
        plans: dict[str, tuple[list[str], tuple[str, ...], dict[str, Any]]] = {}
        fits = {
            name: f"fits/{name}/{one.shown_estimator}/fit.nc"
            for name, one in self.having("estimators").items()
            if one.fisheries
        }
        varying = any(
            fishery.catchability_effects
            for one in self.variants.values()
            for fishery in one.fisheries.values()
        )
        is_long = self._years >= _YEARS_FOR_RESIDUAL_MAPS
        if fits and (varying or is_long or self.having("hold_out_areas")):
            files = [*runs, *fits.values(), "skill.csv"]
            files += [f"fisheries/{name}.nc" for name in self.all_fisheries()]
            squares = {
                at: {name: x.coarsen_degrees for name, x in self.variants[at].fisheries.items()}
                for at in fits
            }
            flagged = {
                at: names for at in fits if (names := self.variants[at]._with_flag_effects())
            }
            options = {"fits": fits, "coarsen_degrees": squares, "with_flag_effects": flagged}
            plans["catches"] = (files, (), options)
        if self.el_nino:
            plans["el_nino"] = (runs, ("el_nino",), first)
        if self.regional_estimates:
            files = [*runs, *(f"scenarios/{name}.csv" for name in self.having("scenarios"))]
            plans["by_region"] = (
                ["ocean/forcing.nc", *files],
                ("regional_estimates", "regions"),
                first,
            )
        if self.limits:
            plans["limits"] = (["ocean/forcing.nc"], ("limits",), {})
        return {
            name: ChapterPlan(f"shoalcast.tuna.report.{name}:draw", *plan)
            for name, plan in plans.items()
        }

    def _with_flag_effects(self) -> list[str]:
        effects = {name: fishery.catchability_effects for name, fishery in self.fisheries.items()}
        return [name for name, plan in effects.items() if plan and plan.flag_sd]

    def _first_species(self) -> dict[str, Any]:
        """Its name, and the fisheries that report its catch in tonnes."""
        species = next(iter(self.species))
        fisheries = [
            name
            for name, one in self.fisheries.items()
            if self.species_of(name) == species and one.catch_unit == "tonnes"
        ]
        return {"species": species, "fisheries": fisheries}
