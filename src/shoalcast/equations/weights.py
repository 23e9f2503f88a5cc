"""The unit of a catch that the model takes in any unit."""

import xarray as xr

from shoalcast.io.tables.headings import PER
from shoalcast.io.tables.units import Unit, parse_unit
from shoalcast.io.understood import understood_in

_SYMBOLS = {Unit("mass", 1e-3): "kg", Unit("mass", 1): "t", Unit("mass", 1e3): "kt"}


def stated_weight(data: xr.Dataset, driver: str) -> str:
    """The unit in its column's header, or "1" if there is none or it may not be the driver's."""
    is_as_written = data[f"driver_{driver}"].attrs.get("scale", 1) == 1
    for row in understood_in(data):
        is_ambiguous = row.unit.casefold().startswith("mt")  # tonnes, or million tonnes
        unit = parse_unit(row.unit, PER)
        if row.role == driver and is_as_written and unit and not is_ambiguous:
            return _SYMBOLS.get(unit, "1")
    return "1"
