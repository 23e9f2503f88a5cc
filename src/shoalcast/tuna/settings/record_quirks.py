"""What SEAPODYM 4.1 does to a fishery's records, beyond the rules that it always applies."""

from typing import Literal

from pydantic import Field, PositiveFloat

from shoalcast.core.settings import InputPath, Settings


class ClosedArea(Settings):
    """One protected area, as in SEAPODYM 4.1."""

    code: int
    """The value of its cells in the mask."""
    effort: Literal["scaled", "removed", "moved_evenly", "moved_by_cpue", "cut_everywhere"]
    """What happens to the effort in the area. The choices are scenarios 1 to 5 of SEAPODYM 4.1."""
    percent: float = Field(0, ge=-100)
    """The percentage change of the effort, if it is `scaled`."""


class Closures(Settings):
    """The protected areas of SEAPODYM 4.1. They change only effort. They never change a catch that
    is removed directly."""

    mask: InputPath
    """A text file with a map of whole numbers. Displaced effort moves to cells whose value is above
    0."""
    areas: list[ClosedArea]
    """The areas, in the order in which they are applied."""
    even_effort: bool = False
    """First spread the effort in each area evenly over its cells."""


class RecordQuirks(Settings):
    """Special behaviours of SEAPODYM 4.1 that depend on other parts of a parfile. A new study does
    not need them."""

    squares_degrees: PositiveFloat | None = None
    """Finer records are fitted in squares of this size, which lie half a square to their
    north-west. The default is the width of a cell."""
    merged: bool = False
    """Merge the records of the same month and cell, as SEAPODYM 4.1 does when any fishery has no
    effort."""
    on_cells: bool = False
    """Split coarse records among the cells, and keep fine records as they are. SEAPODYM 4.1 does
    this when there are EEZs or closed areas."""
    closures: Closures | None = None
    """The closed areas. They need `on_cells`."""
