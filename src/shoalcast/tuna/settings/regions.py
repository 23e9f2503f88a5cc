"""Regions of any shape: a box, a polygon, or the zones of a map."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, WrapValidator, field_validator

from shoalcast.core.box import Box
from shoalcast.core.settings import InputPath, Label, Settings


class PolygonRegion(Settings):
    """An area of any shape. Each cell counts by the share of it that is inside."""

    polygon: InputPath
    """A GeoJSON file, a shapefile (its .shp file, or a zip archive), or a table of vertices with
    the columns `lon` and `lat`."""
    where: dict[str, Label | Annotated[list[Label], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """For a file of several areas: use only the features that have these properties, or the rows
    that have these values. A list chooses any of its values. The default is all of them
    together."""

    def __str__(self) -> str:
        chosen = ", ".join(
            f"{column} {' or '.join(value) if isinstance(value, list) else value}"
            for column, value in self.where.items()
        )
        return f"{chosen} of {self.polygon}" if chosen else self.polygon


class ZoneRegion(Settings):
    """The cells that have given values in a map, such as SEAPODYM's mask of EEZs."""

    mask: InputPath
    """A text file with a map of whole numbers. Its rows go from north to south, and its columns
    from west to east."""
    codes: list[int] = Field(min_length=1)
    """The value of the zone's cells, or a list of values."""

    @field_validator("codes", mode="before")
    @classmethod
    def _accept_one(cls, given: Any) -> Any:
        return given if isinstance(given, list) else [given]

    def __str__(self) -> str:
        return f"{', '.join(map(str, self.codes))} in {self.mask}"


def _of_its_kind(given: Any, _: Any, info: Any) -> Any:
    """By its keys, so that a mistake gets the message of one kind and not of all three."""
    if isinstance(given, Box | PolygonRegion | ZoneRegion):
        return given
    keys = given.keys() if isinstance(given, Mapping) else set()
    kind: type[Settings] = Box
    if "polygon" in keys:
        kind = PolygonRegion
    elif keys & {"mask", "codes"}:
        kind = ZoneRegion
    return kind.model_validate(given, context=info.context)


AnyRegion = Box | PolygonRegion | ZoneRegion
Region = Annotated[AnyRegion, WrapValidator(_of_its_kind)]


def region_files(regions: Mapping[str, AnyRegion | None]) -> dict[str, str]:
    """The files of regions that are given by their settings' keys."""
    files = {}
    for key, region in regions.items():
        if isinstance(region, PolygonRegion):
            files[f"{key}.polygon"] = region.polygon
        elif isinstance(region, ZoneRegion):
            files[f"{key}.mask"] = region.mask
    return files
