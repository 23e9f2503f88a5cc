"""Settings of the areas whose records are hidden from every fit."""

from typing import Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from shoalcast.core.settings import Settings
from shoalcast.tuna.settings.regions import Region


class HoldOutAreas(Settings):
    """Areas whose catches and lengths are hidden from the fit, to test its maps. Their fishing
    still removes fish. Give `regions` or `blocks`."""

    regions: list[Region] = Field(default_factory=list)
    """The areas to hide: boxes, polygons or zones."""
    blocks: tuple[PositiveFloat, PositiveFloat] | None = None
    """The width and the height in degrees, such as `[30, 15]`, of blocks that are counted from the
    grid's south-west corner. They are dealt out to the `folds` as on a chessboard."""
    folds: int = Field(2, ge=2)
    """The number of groups of blocks."""
    fold: PositiveInt = 1
    """The group of blocks to hide. With an experiment for each, every block is tested once."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if bool(self.regions) == bool(self.blocks):
            raise ValueError("the areas are either `regions` or `blocks`. Give exactly one")
        if self.regions and (self.folds, self.fold) != (2, 1):
            raise ValueError("`folds` and `fold` are for `blocks`. Remove them")
        if self.fold > self.folds:
            raise ValueError(f"there are only {self.folds} folds. Lower `fold`")
        return self
