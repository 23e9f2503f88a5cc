"""Settings of a tuna fishery: how it acts on the fish, its data, and how they are fitted."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.extensions import named_in
from shoalcast.core.settings import Name, Settings
from shoalcast.registry import LIKELIHOODS
from shoalcast.tuna.settings.catch_data import CatchFile, CatchTotals, GeneratedFleet, LengthFile
from shoalcast.tuna.settings.catchability import CatchabilityEffects
from shoalcast.tuna.settings.climatology import Years, first_and_last
from shoalcast.tuna.settings.record_quirks import RecordQuirks
from shoalcast.tuna.settings.regions import region_files

Selectivity = Literal["saturating", "logistic", "dome", "manual_dome"]
RECORD_KEYS = {
    *("data", "totals", "lengths", "generate"),
    *("driven_by", "index", "catch_unit", "seapodym_rules", "quirks"),
}
"""The settings that decide what a fishery's gridded records are."""


class Gear(Settings):
    """What the model needs to know of a fishery."""

    species: Name | None = None
    """The species that the fishery catches. The default is the first species."""
    selectivity: Selectivity = "logistic"
    """The shape of the selectivity curve by length."""
    driven_by: Literal["effort", "catch"] = "effort"
    """With `effort`, fishing mortality is proportional to effort. With `catch`, the reported catch
    is removed. Use `catch` if there are no usable effort data."""
    index: bool = False
    """For a fishery that is driven by its catch: also use its catch rates as an index. The catch of
    each record that has effort is then predicted from that effort, and fitted. The prediction
    removes no fish."""
    reference_density: PositiveFloat | None = None
    """A typical density of the fish that the gear selects, in t/km². With it, the catch per unit
    of effort levels off as the density rises, and the fishery has the parameter `hyperstability`.
    `catchability` is then the value at this density."""
    kills: bool = True
    """Set it to false for a survey, which gives an index but removes no fish."""
    catch_unit: Literal["tonnes", "numbers"] = "tonnes"
    """The unit of the catch data."""
    fit_to: Literal["catch", "cpue", "nothing"] = "catch"
    """What the likelihood compares. A fishery that is fitted to `nothing` still causes fishing
    mortality."""
    cpue_scale: PositiveFloat = 1
    """A factor that multiplies both the observed and the predicted CPUE, so that a likelihood for
    counts is suitable."""
    coarsen_degrees: PositiveFloat | None = None
    """Add up finer records over squares of this size, and fit those sums. Fishing mortality still
    applies at the original positions."""

    @property
    def uses_effort(self) -> bool:
        """Whether a catch is predicted from the effort, so that the fishery has a catchability."""
        return self.driven_by == "effort" or self.index


class Fishery(Gear):
    """A fleet and its data. A fleet that catches two species must be given as two fisheries."""

    data: list[CatchFile] = Field(default_factory=list)
    """The catch and effort data: one file, or a list of files."""
    totals: list[CatchTotals] = Field(default_factory=list)
    """Official yearly totals to raise the catch to: one block, or a list with one for each region.
    They need `driven_by: catch`. A fishery without any records may have only these."""
    lengths: list[LengthFile] = Field(default_factory=list)
    """The length samples: one file, or a list of files."""
    generate: GeneratedFleet | None = None
    """Simulate synthetic catch, effort and lengths. Give this or `data`."""
    after_records: Literal["stopped"] | Years | None = None
    """What the fishery does after its last record. Give the first and the last of some years, such
    as `[2008, 2010]`, to repeat their mean effort or catch of each calendar month in the rest of
    the run and in forecasts. Give `stopped` if it no longer fishes. By default it catches nothing
    in the rest of the run, with a warning, and forecasts repeat its last twelve months."""
    likelihood: Annotated[str, named_in(LIKELIHOODS)] = "negative_binomial"
    """The distribution of the catch or CPUE around its prediction: one of the
    [likelihoods](own-likelihood.md#the-built-in-likelihoods), or `file.py:Name` for your own."""
    catchability_effects: CatchabilityEffects | None = None
    """Let catchability vary by area, over time and with effort, shrunk towards no variation."""
    length_error: Literal["constant", "by_sample_size"] = "constant"
    """The SD of a cohort's proportion in a length sample. It is either the parameter `length_sd`,
    as in the 2.0 manual, or it decreases with the number of fish measured, as in SEAPODYM 4.1."""
    seapodym_rules: bool = False
    """Select, scale and fit the records by the rules of SEAPODYM 4.1. A new study does not need
    this."""
    quirks: RecordQuirks = RecordQuirks()
    """More special behaviours of SEAPODYM 4.1. They need `seapodym_rules`."""

    @field_validator("data", "totals", "lengths", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        listed = given if isinstance(given, list) else [given]
        return [{"file": one} if isinstance(one, str) else one for one in listed]

    @field_validator("after_records", mode="before")
    @classmethod
    def _check_after_records(cls, given: Any) -> Any:
        """Check it first, so that a mistake gets one message, and not one for each form."""
        if given is None or given == "stopped":
            return given
        if isinstance(given, str):
            raise ValueError("give `stopped`, or the years to repeat, such as [2008, 2010]")
        return first_and_last(given)

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if bool(self.data or self.totals) == bool(self.generate) or (
            self.generate and self.lengths
        ):
            raise ValueError("a fishery needs either `data` or `generate`. Give exactly one")
        if self.driven_by == "catch" and self.generate:
            raise ValueError("generated data need effort. Set `driven_by: effort`")
        if self.fit_to == "cpue" and not (self.uses_effort or self.seapodym_rules):
            raise ValueError("CPUE needs effort. Set `driven_by: effort`, or `index: true`")
        if self.driven_by == "catch" and not self.kills:
            raise ValueError("a survey with `kills: false` needs effort. Set `driven_by: effort`")
        if self.quirks != RecordQuirks() and not self.seapodym_rules:
            raise ValueError(
                "`quirks` apply only under SEAPODYM's rules. Set `seapodym_rules: true`"
            )
        if self.seapodym_rules and self._length_region_files():
            raise ValueError(
                "SEAPODYM's length samples come from rectangular regions. Give `region` as a box"
            )
        if self.quirks.closures and not self.quirks.on_cells:
            raise ValueError("`closures` apply to cells. Also set `on_cells: true`")
        return self

    @model_validator(mode="after")
    def _check_removals(self) -> Self:
        for key in ("totals", "index"):
            if getattr(self, key) and self.driven_by != "catch":
                raise ValueError(
                    f"`{key}` is for a fishery that removes its catch. Set `driven_by: catch`"
                )
        if self.index and not self.data:
            raise ValueError("an `index` needs records of catch and effort. Give `data`")
        is_selected = any(source.within or source.flag for source in self.data)
        if self.seapodym_rules and (self.totals or self.index or is_selected):
            raise ValueError(
                "SEAPODYM's rules have no `totals`, `index`, `within` or `flag`. Remove "
                "`seapodym_rules`"
            )
        return self

    @model_validator(mode="after")
    def _check_catchability(self) -> Self:
        for key in ("reference_density", "catchability_effects"):
            if getattr(self, key) and (not self.uses_effort or self.seapodym_rules):
                raise ValueError(
                    f"`{key}` needs a fishery that has an `index` or is driven by effort, without "
                    "`seapodym_rules`. Remove it, or change those settings"
                )
        has_flags = self.data and all(source.flag for source in self.data)
        if self.catchability_effects and self.catchability_effects.flag_sd and not has_flags:
            raise ValueError(
                "`flag_sd` needs each record's flag. Give each file of `data` a `flag`"
            )
        if self.catchability_effects and self.fit_to == "nothing":
            raise ValueError(
                "`catchability_effects` need a fishery that is fitted. Remove them, or change "
                "`fit_to`"
            )
        if self.catchability_effects and self.likelihood == "concentrated":
            raise ValueError(
                "`catchability_effects` cannot be fitted with the concentrated likelihood. "
                "Choose another `likelihood`"
            )
        return self

    def files(self) -> dict[str, str]:
        blocks: dict[str, list] = {
            "data": self.data,
            "totals": self.totals,
            "lengths": self.lengths,
        }
        files = {f"{k}.{i}.file": one.file for k in blocks for i, one in enumerate(blocks[k])}
        for index, source in enumerate(self.data):
            if source.effort_file:
                files[f"data.{index}.effort_file"] = source.effort_file
        if self.quirks.closures:
            files["quirks.closures.mask"] = self.quirks.closures.mask
        areas = {f"data.{index}.within": source.within for index, source in enumerate(self.data)}
        for index, totals in enumerate(self.totals):
            areas[f"totals.{index}.region"] = totals.region
            areas[f"totals.{index}.spread_over"] = totals.spread_over
        return files | region_files(areas) | self._length_region_files()

    def _length_region_files(self) -> dict[str, str]:
        return region_files({f"lengths.{i}.region": x.region for i, x in enumerate(self.lengths)})
