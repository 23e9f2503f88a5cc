"""The study pacific_basin runs on longer catch files, with nothing changed but its dates.

The rows after 2004 are made up: they are those of twelve years before. The grid is coarse.
"""

import json

import pandas as pd
import pytest
from support.projects import Project
from support.studies import ROOT

pytestmark = pytest.mark.validation

YEAR_COLUMNS = {"wcpfc_purse_seine": "YY", "wcpfc_pole_and_line": "YY", "iattc_purse_seine": "year"}
CUT_AT_2004 = {
    "skj2022_length_comps_1990-2010.csv": "year",
    "PublicLPTunaFlag_1990-2010.csv": "Year",
}
LINKED = (
    "pacific_basin/forcing_1981-2016.nc",
    "pacific_basin/oni.txt",
    "pacific/etopo60.cdf",
    "pacific/skj_region_vertices.csv",
    "pacific/skj2022_biomass_by_region.csv",
)
CATCHABILITY = {
    "associated": 2e-4,
    "free_school": 2e-4,
    "pole_and_line": 5e-5,
    "eastern_purse_seine": 3e-5,
    "other_sets": 1e-4,
    "eastern_pole_and_line": 1e-4,
}


def write_made_up_data(public_data, folder):
    for name in ("pacific", "pacific_basin"):
        (folder / name).mkdir(parents=True)
    for name in LINKED:
        (folder / name).symlink_to((public_data / name).resolve())
    for name, year in CUT_AT_2004.items():
        rows = pd.read_csv(public_data / "pacific" / name)
        rows[rows[year] <= 2004].to_csv(folder / "pacific" / name, index=False)
    for name, year in YEAR_COLUMNS.items():
        rows = pd.read_csv(public_data / "pacific_basin" / f"{name}.csv.gz")
        rows = rows[rows[year].between(1993, 2004)]
        later = rows.assign(**{year: rows[year] + 12})
        if "SETS_UNA" in later:
            later.loc[later.index[later[year] == 2013][:12], "DAYS"] = -15.58
        pd.concat([rows, later]).to_csv(folder / "pacific_basin" / f"{name}.csv.gz", index=False)


def test_the_last_six_years_are_scored_and_every_chapter_is_drawn(public_data, tmp_path):
    write_made_up_data(public_data, tmp_path / "data")
    grid = {"west": 119, "east": 287, "south": -32, "north": 32, "degrees": 8}
    parameters = {f"{name}.catchability": {"value": x} for name, x in CATCHABILITY.items()}
    project = Project(tmp_path)
    project.configure(
        longer={
            "include": str(ROOT / "workflow/config/studies/pacific_basin.yaml"),
            "ocean": {"grid": grid, "first": "1999-01", "last": "2016-12"},
            "equations": {"substeps": 4},
            "forage": {"substeps": 4},
            "parameters": parameters
            | {"skipjack.swimming_speed": {"value": 0.125, "prior": {"median": 0.125}}},
        }
    )
    project.run("snakemake", "--cores", "1")

    results = tmp_path / "results" / "longer"
    skill = pd.read_csv(results / "skill.csv").query("experiment == 'main'")
    skill = skill.set_index(["series", "metric"])["value"]
    assert skill["all", "maximum_likelihood/converged"] == 1
    for fishery in ("associated", "free_school", "pole_and_line"):
        by_year = [skill[fishery, f"held_out_gain_in_{year}"] for year in range(2011, 2017)]
        assert sum(by_year) == pytest.approx(skill[fishery, "held_out_gain"])
    for name in ("el_nino", "by_region", "catches", "limits", "fluxes"):
        assert json.loads((results / "figures" / name / "chapter.json").read_text())["items"]
    assert pd.read_csv(results / "figures/el_nino/el_nino.csv")["correlation"].notna().all()
