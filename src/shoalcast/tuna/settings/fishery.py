"""Settings of a tuna fishery: how it acts on the fish, its data, and how they are fitted."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from shoalcast.core.settings import Name, Settings
from shoalcast.tuna.settings.catch_data import CatchFile, GeneratedFleet, LengthFile
from shoalcast.tuna.settings.record_quirks import RecordQuirks
from shoalcast.tuna.settings.regions import region_files

Selectivity = Literal["saturating", "logistic", "dome", "manual_dome"]
CatchLikelihood = Literal[
    "concentrated",
    "normal",
    "lognormal",
    "poisson",
    "truncated_poisson",
    "negative_binomial",
    "zero_inflated",
]
RECORD_KEYS = {"data", "lengths", "generate", "driven_by", "catch_unit", "seapodym_rules", "quirks"}
"""The settings that decide what a fishery's gridded records are."""


class Gear(Settings):
    """What the model needs to know of a fishery."""

    species: Name | None = None
    """What it catches. The default is the first species."""
    selectivity: Selectivity = "logistic"
    """The shape of selectivity by length."""
    driven_by: Literal["effort", "catch"] = "effort"
    """Effort kills in proportion to the stock. Without usable effort, the catch is removed."""
    kills: bool = True
    """False for a survey, whose effort gives an index and takes no fish."""
    catch_unit: Literal["tonnes", "numbers"] = "tonnes"
    """Of the data."""
    fit_to: Literal["catch", "cpue", "nothing"] = "catch"
    """What the likelihood compares. A fishery that is fitted to `nothing` still kills."""
    cpue_scale: PositiveFloat = 1
    """Multiplies observed and predicted CPUE, to suit a likelihood of counts."""
    coarsen_degrees: PositiveFloat | None = None
    """Fit the sums of finer records over squares of this size. Effort still kills where it was."""


class Fishery(Gear):
    """A fleet with its data. A fleet that catches two species is two fisheries."""

    data: list[CatchFile] = Field(default_factory=list)
    """Its catch and effort: one file, or a list of them."""
    lengths: list[LengthFile] = Field(default_factory=list)
    """Its length samples: one file, or a list of them."""
    generate: GeneratedFleet | None = None
    """Or synthetic data of both kinds."""
    likelihood: CatchLikelihood = "negative_binomial"
    """How the catch or CPUE scatters around its prediction."""
    length_error: Literal["constant", "by_sample_size"] = "constant"
    """The SD of a cohort's share of a sample: the parameter `length_sd`, as in the manual, or
    falling with the number of fish measured, as in SEAPODYM 4.1."""
    seapodym_rules: bool = False
    """Keep, scale and score the records by SEAPODYM 4.1's rules. New studies need none."""
    quirks: RecordQuirks = RecordQuirks()
    """Further habits of SEAPODYM 4.1, under `seapodym_rules`."""

    @field_validator("data", "lengths", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        listed = given if isinstance(given, list) else [given]
        return [{"file": one} if isinstance(one, str) else one for one in listed]

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        if bool(self.data) == bool(self.generate) or (self.generate and self.lengths):
            raise ValueError("a fishery needs either `data` or `generate`. Give exactly one")
        needs_effort = self.generate or (self.fit_to == "cpue" and not self.seapodym_rules)
        if self.driven_by == "catch" and needs_effort:
            raise ValueError("generated data and CPUE need effort. Set `driven_by: effort`")
        if self.driven_by == "catch" and not self.kills:
            raise ValueError("a survey with `kills: false` needs effort. Set `driven_by: effort`")
        if self.quirks != RecordQuirks() and not self.seapodym_rules:
            raise ValueError(
                "`quirks` apply only under SEAPODYM's rules. Set `seapodym_rules: true`"
            )
        of_seapodym = self.seapodym_rules or any(x.format == "seapodym" for x in self.lengths)
        if of_seapodym and self._region_files():
            raise ValueError(
                "SEAPODYM's length samples come from rectangular regions. Give `region` as a box"
            )
        if self.quirks.closures and not self.quirks.on_cells:
            raise ValueError("`closures` apply to cells. Also set `on_cells: true`")
        return self

    def files(self) -> dict[str, str]:
        blocks: dict[str, list] = {"data": self.data, "lengths": self.lengths}
        files = {f"{k}.{i}.file": one.file for k in blocks for i, one in enumerate(blocks[k])}
        if self.quirks.closures:
            files["quirks.closures.mask"] = self.quirks.closures.mask
        return files | self._region_files()

    def _region_files(self) -> dict[str, str]:
        return region_files({f"lengths.{i}.region": x.region for i, x in enumerate(self.lengths)})
