"""What SEAPODYM 4.1 does to a fishery's records, beyond the rules that it always applies."""

from typing import Literal

from pydantic import Field, PositiveFloat

from shoalcast.core.settings import InputPath, Settings


class ClosedArea(Settings):
    """One of SEAPODYM 4.1's protected areas."""

    code: int
    """Its cells' value in the mask."""
    effort: Literal["scaled", "removed", "moved_evenly", "moved_by_cpue", "cut_everywhere"]
    """What becomes of the effort in it: 4.1's scenarios 1 to 5."""
    percent: float = Field(0, ge=-100)
    """The change of `scaled` effort."""


class Closures(Settings):
    """SEAPODYM 4.1's protected areas. They change effort, and never a catch that is removed."""

    mask: InputPath
    """A text map of whole numbers. Effort moves to cells whose value is above 0."""
    areas: list[ClosedArea]
    """In the order in which they act."""
    even_effort: bool = False
    """First spread the effort in each area evenly over its cells."""


class RecordQuirks(Settings):
    """Habits of SEAPODYM 4.1 that depend on the rest of a parfile. New studies need none."""

    squares_degrees: PositiveFloat | None = None
    """Finer records are scored in squares of this size, which lie half a square to their
    north-west. The default is the width of a cell."""
    merged: bool = False
    """Records of one month and cell become one, as when any fishery is without effort."""
    on_cells: bool = False
    """Coarse records are split among cells, and fine ones stay, as with EEZs or closed areas."""
    closures: Closures | None = None
    """Closed areas. They need `on_cells`."""
