"""Which equations the tuna model uses, and how it solves them."""

from typing import Literal

from pydantic import Field

from shoalcast.core.settings import Settings

Version = Literal["seapodym_4", "seapodym_2"]
Process = Literal[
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
    """Habits of SEAPODYM 4.1 that reproducing it needs. New studies need none."""

    flat_grid: bool = False
    """Transport conserves the sum of densities, not the number of fish on the sphere."""
    northern_edge_latitude: bool = False
    """A cell's area and day length are those of its northern edge."""
    stretched_fishing: bool = False
    """Fishing mortality, but not catch, uses the next step's catchability over cos(latitude)."""
    catch_shared_by_numbers: bool = False
    """A catch in weight without effort is shared among cohorts by their numbers."""
    months_from_larval_span: bool = False
    """The effect of habitat on mortality takes each step of age to last as long as the larvae."""
    leaky_channels: bool = False
    """A cell with land on both sides loses fish to the land east or south of it."""
    lengths_from_exposure: bool = False
    """The lengths of a catch without effort follow selectivity × density × catch in each cell,
    not the fish that are removed."""
    stock_without_outer_rows: bool = False
    """A stock prior leaves out the first and the last row of its region's sea."""


class TunaEquations(Settings):
    """The model's formulation."""

    version: Version = "seapodym_4"
    """SEAPODYM 4.1's equations, or those of the 2.0 manual."""
    processes: dict[Process, Version] = Field(default_factory=dict)
    """Single processes to take from the other version."""
    substeps: int = Field(15, ge=1, le=10_000)
    """Of transport, in each step. Raise it if densities turn negative."""
    quirks: Quirks = Quirks()
    """SEAPODYM 4.1's numerical habits."""
