"""Which equations the tuna model uses, and how it solves them."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from shoalcast.core.extensions import named_in
from shoalcast.core.settings import Settings

Version = Literal["seapodym_4", "seapodym_2"]
ProcessSource = Annotated[str, named_in(dict.fromkeys(get_args(Version)))]
ProcessName = Literal[
    "spawning_habitat",
    "juvenile_habitat",
    "juvenile_predators",
    "feeding",
    "migration",
    "movement",
    "mortality",
    "harvest",
    "ageing",
    "recruitment",
]


class Quirks(Settings):
    """Special behaviours of SEAPODYM 4.1, which are needed to reproduce its numbers. A new study
    does not need them."""

    flat_grid: bool = False
    """Transport conserves the sum of densities, not the number of fish on the sphere."""
    northern_edge_latitude: bool = False
    """The area and the day length of a cell are calculated at its northern edge."""
    stretched_fishing: bool = False
    """Fishing mortality uses the catchability of the next step, divided by cos(latitude). The
    predicted catch does not."""
    catch_shared_by_numbers: bool = False
    """If a fishery has no effort, its catch in weight is divided among the cohorts in proportion to
    their numbers."""
    months_from_larval_span: bool = False
    """The effect of habitat on mortality assumes that every age class lasts as long as the larval
    one."""
    leaky_channels: bool = False
    """A cell with land on both sides loses fish to the land east or south of it."""
    lengths_from_exposure: bool = False
    """If a fishery has no effort, its predicted lengths follow selectivity × density × catch in
    each cell. They do not follow the fish that are actually removed."""
    stock_without_outer_rows: bool = False
    """A prior on the stock's biomass leaves out the first and last rows of sea cells in its
    region."""


class TunaEquations(Settings):
    """Which equations the model uses."""

    version: Version = "seapodym_4"
    """The equations of SEAPODYM 4.1, or those of the 2.0 manual."""
    processes: dict[ProcessName, ProcessSource] = Field(default_factory=dict)
    """Individual processes to replace. Give a version, `seapodym_4` or `seapodym_2`, or give
    `file.py:name` for [your own process](own-process.md)."""
    substeps: int = Field(15, ge=1, le=10_000)
    """The number of sub-steps of transport in each time step. Raise it if densities become
    negative."""
    quirks: Quirks = Quirks()
    """The special numerical behaviours of SEAPODYM 4.1."""
