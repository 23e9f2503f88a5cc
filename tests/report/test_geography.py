"""Coastlines and degrees."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from shoalcast.report.coast import land_within
from shoalcast.report.plots.geography import draw_map


def test_known_places_are_land_or_sea_on_both_sides_of_the_date_line():
    land = land_within(140, 220, -22, 24)
    field = xr.DataArray(land.is_land, {"lat": land.latitudes, "lon": land.longitudes})
    places = {"Hawaii": (19.6, 204.5), "Viti Levu": (-17.8, 178), "New Guinea": (-6, 143)}
    for name, (lat, lon) in places.items():
        assert field.sel(lat=lat, lon=lon, method="nearest"), name
        assert not field.sel(lat=0, lon=lon + 2, method="nearest"), name


def test_a_synthetic_ocean_has_the_coast_of_its_mask_and_degrees_east_and_west():
    values = np.ones((3, 7))
    values[1, 2] = np.nan
    field = xr.DataArray(values, {"lat": [10, 0, -10], "lon": np.arange(150, 211, 10)})
    axes = Figure().add_subplot()
    draw_map(axes, field, "", real_coast=False)
    corners = {tuple(point) for line in axes.collections[-1].get_segments() for point in line}
    assert corners == {(165, -5), (165, 5), (175, -5), (175, 5)}
    assert {"160°E", "180°", "160°W"} <= {one.get_text() for one in axes.get_xticklabels()}
