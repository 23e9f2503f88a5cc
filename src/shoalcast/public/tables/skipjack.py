"""What SPC's skipjack assessments publish: lengths, biomass and regions."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from shoalcast.public.tables.r_files import read_r


def length_compositions(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path)
    return rows[rows["year"].between(1990, 2010)]


def biomass_by_region(report: Path) -> pd.DataFrame:
    """From MULTIFAN-CL's report, which has a row for each season and a column for each region."""
    blocks = _blocks(report)
    total = np.loadtxt(blocks["Total biomass"], ndmin=2)
    adult = np.loadtxt(blocks["Adult biomass"], ndmin=2)
    period, region = np.indices(total.shape).reshape(2, -1)
    year, season = np.divmod(period, int(blocks["Number of recruitments per year"][0]))
    return pd.DataFrame(
        {
            "year": year + int(blocks["Year 1"][0]),
            "season": season + 1,
            "area": region + 1,
            "total_biomass": total.ravel(),
            "adult_biomass": adult.ravel(),
        }
    )


def region_vertices(path: Path) -> pd.DataFrame:
    """The source has hundreds of points along each straight side. Only the corners are kept."""
    rows = []
    for region, shape in enumerate(read_r(path)["skj.alt2019.shp"].polygons, start=1):
        (ring,) = shape.Polygons
        corners = shapely.LineString(np.asarray(ring.coords)).simplify(1e-6).coords[1:]
        rows += [(region, vertex, *corner) for vertex, corner in enumerate(corners, start=1)]
    return pd.DataFrame(rows, columns=["region", "vertex", "lon", "lat"])


def _blocks(report: Path) -> dict[str, list[str]]:
    """The lines below each heading."""
    sections = (section.splitlines() for section in report.read_text("ascii").split("#")[1:])
    return {lines[0].strip(): lines[1:] for lines in sections}
