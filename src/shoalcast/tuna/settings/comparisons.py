"""Settings of what a tuna study's results are shown beside. None of it is fitted."""

from pydantic import Field

from shoalcast.core.settings import InputPath, Label, Name, Settings


class ElNino(Settings):
    """A chapter on how the first species responds to El Niño. It needs at least 3 years."""

    index: InputPath
    """The Oceanic Niño Index as NOAA publishes it, with the columns `SEAS`, `YR` and `ANOM`. Or a
    table of any monthly index, with the columns `year`, `month` and `index`."""
    latitude: float = Field(10, gt=0, le=90)
    """The chapter uses the band from this latitude south to this latitude north."""
    lag_months: int = Field(3, ge=0, le=24)
    """The centre of the stock is compared with the index of this many months earlier."""


class RegionalEstimates(Settings):
    """Another assessment's biomass by region and year, to show beside that of the first species."""

    file: InputPath
    """A table with a `year` column. The rows of one year and region are averaged."""
    column: str
    """The column of biomass, in tonnes."""
    region_column: str
    """The column that names the region."""
    regions: dict[Name, Label] = Field(min_length=1)
    """For some of the study's `regions`, their name in that column. They must not overlap, because
    their sum is compared too."""
    name: str = "the other assessment"
    """The name of the other assessment in the report."""
