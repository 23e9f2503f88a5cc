"""Settings of the runs of a tuna model under changed climates."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from shoalcast.core.settings import InputPath, Name, Settings
from shoalcast.tuna.ocean.fields import LAYERED
from shoalcast.tuna.settings.climatology import Years, refuse_outside
from shoalcast.tuna.settings.regions import PolygonRegion
from shoalcast.tuna.settings.scenarios import AS_FISHED, Scenario
from shoalcast.tuna.settings.source import Source
from shoalcast.tuna.timeline import Timeline

UNCHANGED = "baseline_ocean"
"""The name of the run without a change of climate."""
HIGH_SEAS = "high_seas"
NO_FUTURE_FISHING = "none"
BY_RATIO = ("production", "oxygen")
"""The fields that cannot be negative. The others change by a difference."""
_LAST_YEAR = 2500
_NOT_CHANGED_DIRECTLY = {
    "chlorophyll": "production is not derived again in a projection. Give these files as "
    "`production`, with `proxy: true`",
    "light": "production is not derived again in a projection. Change `production`",
    "euphotic_depth": "the layers keep their depths in a projection. Remove it",
    "forage": "it follows from the ocean. Change `production`",
}

Share = Annotated[float, Field(ge=0, le=1)]


class Change(Settings):
    """How one field of the ocean changes. Give a number (`add` or `multiply`), a pair of files
    (`before` and `after`), or a `series`."""

    add: float | None = None
    """The difference in a temperature, in °C, or in a current, in m/s."""
    multiply: NonNegativeFloat | None = None
    """The factor on production or oxygen."""
    before: Source | None = None
    """A climate model's field in the years of the baseline: one map, twelve months, or a series."""
    after: Source | None = None
    """The same model's field in the `years` of the full change."""
    series: Source | None = None
    """A climate model's field in the baseline, and in every month of the projection."""
    years: Years | None = None
    """The first and the last year that a number or a pair of files stands for. The change grows
    linearly from the end of the baseline to the start of these years, and then stays. The default
    is the latest of the `periods`."""
    layer_shares: tuple[Share, Share, Share] | None = None
    """The share of the change that reaches each layer, from the top, such as `[1, 0.3, 0.1]`. Files
    with a single level need it. By default a number applies to all three layers."""
    proxy: bool = False
    """For production: the files hold another quantity, such as chlorophyll, whose ratio
    stands in for that of the field. Name its `variable`."""
    floor: PositiveFloat | None = None
    """For production or oxygen: lower values in the files count as this, so that no ratio divides
    by zero. It is in the model's unit of the field, or in the proxy's own."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        forms = [self.add, self.multiply, self.before or self.after, self.series]
        if sum(form is not None for form in forms) != 1:
            raise ValueError(
                "a change is `add`, `multiply`, `before` with `after`, or `series`. Give exactly "
                "one of these"
            )
        if bool(self.before) != bool(self.after):
            raise ValueError("a pair of files needs both `before` and `after`. Add the other")
        if self.series and self.years:
            raise ValueError("a `series` has its own dates. Remove `years`")
        if self.series and (self.series.cycle != "series" or not self.series.file):
            raise ValueError(
                "a `series` needs dated maps, and no `cycle` or `constant`. Give the means of two "
                "periods as `before` and `after`"
            )
        if not self.sources() and (self.proxy or self.floor):
            raise ValueError("`proxy` and `floor` apply only to files. Remove them")
        return self

    def sources(self) -> dict[str, Source]:
        given = {"before": self.before, "after": self.after, "series": self.series}
        return {key: source for key, source in given.items() if source}


class Climate(Settings):
    """The changes of one climate, by field. A field that is left out stays as in the baseline. A
    field may have a list of changes, such as one for the surface and one for 200 m, which all
    apply."""

    temperature: list[Change] = Field(default_factory=list)
    """The change in the temperature of the layers, which adults and forage feel."""
    sst: list[Change] = Field(default_factory=list)
    """The change in the surface temperature, which larvae feel."""
    u: list[Change] = Field(default_factory=list)
    """The change in the eastward current."""
    v: list[Change] = Field(default_factory=list)
    """The change in the northward current."""
    oxygen: list[Change] = Field(default_factory=list)
    """The change in dissolved oxygen."""
    production: list[Change] = Field(default_factory=list)
    """The change in primary production."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_other_fields(cls, given: Any) -> Any:
        for name, reason in _NOT_CHANGED_DIRECTLY.items():
            if isinstance(given, Mapping) and name in given:
                raise ValueError(f"a climate cannot change `{name}`, because {reason}")
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _accept_one(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, int | float | str):
            number = "multiply: 0.9" if info.field_name in BY_RATIO else "add: 0.5"
            raise ValueError(
                f"this does not say how the field changes. Write it like {{{number}}}, or give "
                "`before` and `after`, or `series`"
            )
        return given if isinstance(given, list) else [given]

    @field_validator("*")
    @classmethod
    def _check_method(cls, changes: list[Change], info: ValidationInfo) -> list[Change]:
        name = info.field_name
        for change in changes:
            if name in BY_RATIO and change.add is not None:
                raise ValueError(f"{name} changes by a ratio. Give `multiply` instead of `add`")
            if name not in BY_RATIO and change.multiply is not None:
                raise ValueError(
                    f"{name} changes by a difference. Give `add` instead of `multiply`"
                )
            if name != "production" and change.proxy:
                raise ValueError(f"only production can have a `proxy`. Give files of {name}")
            if name not in BY_RATIO and change.floor:
                raise ValueError(f"{name} changes by a difference. Remove `floor`")
            if name not in LAYERED and change.layer_shares:
                raise ValueError(f"{name} has no layers. Remove `layer_shares`")
        return changes

    def changes(self) -> dict[str, list[Change]]:
        """List the changes of the fields that have any."""
        return {name: changes for name, changes in self if changes}

    def files(self) -> dict[str, str]:
        return {
            f"{name}.{number}.{key}.file.{index}": path
            for name, changes in self
            for number, change in enumerate(changes)
            for key, source in change.sources().items()
            for index, path in enumerate(source.file)
        }


class ZoneFile(Settings):
    """One zone for each value of a property in a file of areas."""

    polygon: InputPath
    """A GeoJSON file, a shapefile, or a table of vertices."""
    by: str
    """The property or column that names the zones, such as `iso3`."""

    def zone(self, name: str) -> PolygonRegion:
        return PolygonRegion(polygon=self.polygon, where={self.by: name})


class Projection(Settings):
    """Runs of the model under [changed climates](climate-projections.md)."""

    baseline: Years
    """The first and the last year of the study's ocean whose monthly means the climates change."""
    periods: dict[Name, Years] = Field(min_length=1)
    """The first and the last year of each period to report, by name. They must come after the
    study's run."""
    climates: dict[Name, Climate] = Field(min_length=1)
    """The climates, by name."""
    fishing: Name | Scenario = AS_FISHED
    """The future fishing: `as_fished`, `none`, the name of one of the `scenarios.cases`, or the
    settings of a scenario, such as `{years: [2001, 2010]}`. Those settings start after the run,
    unless they have a `start`."""
    zones: list[Name] | ZoneFile | None = None
    """The zones to report, which must not overlap: some of the study's `regions`, or a file. The
    default is all the `regions`. The rest of the grid is `high_seas`."""
    draws: int = Field(20, ge=0, le=1000)
    """The number of parameter sets from the fit that are run to calculate the intervals."""
    monthly_maps: bool = False
    """Also store the maps of every time step, for the estimates."""

    @field_validator("fishing", mode="wrap")
    @classmethod
    def _read_fishing(cls, given: Any, _: Any, info: ValidationInfo) -> str | Scenario:
        """Choose the form first, so that a mistake gets one message, and not one for each form."""
        if isinstance(given, str | Scenario):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(
                "give `as_fished`, `none`, the name of a scenario, or settings such as "
                "{years: [2001, 2010]}"
            )
        if given.get("forecast_years"):
            raise ValueError("the `periods` set the length of the run. Remove `forecast_years`")
        return Scenario.model_validate({"start": "forecast", **given}, context=info.context)

    @field_validator("zones", mode="wrap")
    @classmethod
    def _read_zones(cls, given: Any, _: Any, info: ValidationInfo) -> list[str] | ZoneFile | None:
        if isinstance(given, Mapping):
            return ZoneFile.model_validate(given, context=info.context)
        if isinstance(given, list) and len(set(map(str, given))) == len(given):
            return [str(name) for name in given]
        if given is None or isinstance(given, ZoneFile):
            return given
        raise ValueError(
            "give a list of regions, each once, or a file such as {polygon: eez.geojson, by: iso3}"
        )

    @model_validator(mode="after")
    def _check_climates(self) -> Self:
        if UNCHANGED in self.climates:
            raise ValueError(f"'{UNCHANGED}' names the run without a change. Rename that climate")
        if self.last_year > _LAST_YEAR:
            raise ValueError(f"{self.last_year} is after {_LAST_YEAR}. Give earlier `periods`")
        return self

    @property
    def last_year(self) -> int:
        return max(last for _, last in self.periods.values())

    @property
    def latest_period(self) -> str:
        return max(self.periods, key=self.periods.__getitem__)

    def baseline_in(self, timeline: Timeline) -> tuple[int, int]:
        """Cut the baseline to the years that the study's ocean has."""
        first, last = self.baseline
        return max(first, int(timeline.year[0])), min(last, int(timeline.year[-1]))

    def refuse_misplaced_years(self, timeline: Timeline) -> None:
        """Refuse a baseline outside the study's run, and periods that do not follow it."""
        run = timeline.span(range(len(timeline)))
        baseline = self.baseline_in(timeline)
        if baseline[0] > baseline[1]:
            raise ValueError(
                f"`projection.baseline` is {list(self.baseline)}, but the ocean's files are read "
                f"from {run}, and do not cover it. Give years of that run"
            )
        refuse_outside("projection.baseline", baseline, timeline)
        for name, (first, _) in self.periods.items():
            if first <= timeline.year[-1]:
                raise ValueError(
                    f"`projection.periods.{name}` begins in {first}, but the climates begin after "
                    f"the study's own run, which is from {run}. Give later years, or an earlier "
                    "`ocean.last`"
                )
        for name, climate in self.climates.items():
            for field, changes in climate:
                if any(change.years and change.years[0] <= baseline[1] for change in changes):
                    raise ValueError(
                        f"`projection.climates.{name}.{field}.years` begin before the end of the "
                        "baseline. Give the later years in which the change is complete"
                    )

    def files(self) -> dict[str, str]:
        files = {
            f"climates.{name}.{key}": path
            for name, climate in self.climates.items()
            for key, path in climate.files().items()
        }
        if isinstance(self.zones, ZoneFile):
            files["zones.polygon"] = self.zones.polygon
        return files
