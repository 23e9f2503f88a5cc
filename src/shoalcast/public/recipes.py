"""Every file that can be made in `data_dir`, with its function and that function's inputs."""

from typing import NamedTuple

from shoalcast.public.sources import DOWNLOADS, published_sources

LAST_CATCH_YEAR = 2010
"""The Pacific's later catches are kept for a blind test of the model."""


class Recipe(NamedTuple):
    """`function` is below this package. It takes the paths that the recipe `reads`, and returns
    the content of each file that it `writes`. Paths start from `data_dir`."""

    function: str
    reads: list[str]
    writes: list[str]
    takes_last_year: bool = False

    @property
    def sources(self) -> list[str]:
        return sorted({path.split("/")[1] for path in self.reads if path.startswith(DOWNLOADS)})

    @property
    def derived_inputs(self) -> list[str]:
        return [path for path in self.reads if not path.startswith(DOWNLOADS)]


def _from(source: str, *files: str) -> list[str]:
    """All the source's files, unless some are named."""
    return [f"{DOWNLOADS}/{source}/{file}" for file in files or published_sources()[source].sha256]


_COPY = "derive:unchanged"
_RELIEF = "pacific/etopo60.cdf"
_PURSE_SEINE = _from("wcpfc", "month_5deg_purseseine/WCPFC_S_PUBLIC_BY_YY_MM.zip")
_POLE_AND_LINE = _from("wcpfc", "month_5deg_poleline/WCPFC_P_PUBLIC_BY_YY_MM.zip")


def _field(function: str, reads: list[str], name: str) -> Recipe:
    return Recipe(f"pacific.fields:{function}", reads, [f"pacific_basin/sources/{name}.nc"])


def _basin_catch(function: str, reads: list[str], name: str) -> Recipe:
    writes = [f"pacific_basin/{name}.csv.gz"]
    return Recipe(f"tables.tuna_catch:{function}", reads, writes, takes_last_year=True)


def _longline_table(function: str, reads: list[str], name: str) -> Recipe:
    writes = [f"pacific_longline/{name}.csv.gz"]
    return Recipe(f"tables.tuna_catch:{function}", reads, writes, takes_last_year=True)


_FIELDS = {
    "sst": _field("sea_surface_temperature", _from("ersst"), "ersst_v3b_1976-2016"),
    "sea_level": _field("sea_level_anomaly", _from("godas"), "godas_ssh_anomaly_1980-2019"),
    "temperature": _field(
        "temperature_climatology",
        _from("ferret", "ocean_atlas_subset.nc"),
        "woa_temperature_climatology",
    ),
    "salinity": _field(
        "salinity_climatology",
        _from("ferret", "levitus_climatology.cdf"),
        "levitus_salinity_annual",
    ),
    "wind": _field(
        "wind_climatology", _from("ferret", "coads_climatology.cdf"), "coads_wind_climatology"
    ),
    "oxygen": _field(
        "oxygen_climatology",
        _from("woa_oxygen", "WOA09/WOAO2.mat", "ao.mat"),
        "woa09_oxygen_annual",
    ),
    "chlorophyll": _field(
        "chlorophyll_climatology", _from("seawifs"), "seawifs_chlorophyll_climatology"
    ),
}

RECIPES = {
    "polacheck": Recipe("tables.stocks:polacheck", _from("polacheck"), ["stocks/polacheck.csv"]),
    "blonde_ray": Recipe(
        "tables.stocks:blonde_ray", _from("blonde_ray"), ["stocks/blonde_ray.csv"]
    ),
    "iccat": Recipe(
        "tables.stocks:iccat", _from("iccat"), ["stocks/iccat_catch.csv", "stocks/iccat_cpue.csv"]
    ),
    "barents": Recipe(
        "tables.barents:annual_series",
        _from("ices", "fishdata.csv", "fishdata_Bmsy.csv") + _from("ram") + _from("herring_survey"),
        ["barents/barents_annual.csv"],
    ),
    "kola": Recipe(
        "tables.barents:kola_temperature", _from("kola"), ["barents/kola_temperature_monthly.csv"]
    ),
    "moorea_cover": Recipe(
        "tables.reef:benthic_cover", _from("moorea_cover"), ["reef/moorea_benthic_cover.csv"]
    ),
    "moorea_fish": Recipe(
        "tables.reef:herbivore_biomass", _from("moorea_fish"), ["reef/moorea_herbivore_biomass.csv"]
    ),
    "georges_bank": Recipe(
        "tables.georges_bank:tows_and_strata",
        _from("nefsc_survey") + _from("nefsc_areas", "EPU.shp", "EPU.dbf"),
        ["georges_bank/nefsc_tows_georges_bank.csv", "georges_bank/georges_bank_strata.csv"],
    ),
    "seapodym_forcing": Recipe(
        _COPY,
        _from("seapodym"),
        [f"seapodym/forcing/{file}" for file in published_sources()["seapodym"].sha256],
    ),
    "box_purse_seine": Recipe(
        "tables.tuna_catch:wcpfc_box",
        _PURSE_SEINE,
        ["pacific/WCPFC_S_PUBLIC_BY_YY_MM_1990-2010.csv"],
    ),
    "box_pole_and_line": Recipe(
        "tables.tuna_catch:wcpfc_box",
        _POLE_AND_LINE,
        ["pacific/WCPFC_P_PUBLIC_BY_YY_MM_1990-2010.csv"],
    ),
    "box_eastern_pole_and_line": Recipe(
        "tables.tuna_catch:iattc_box",
        _from("iattc_pole_and_line"),
        ["pacific/PublicLPTunaFlag_1990-2010.csv"],
    ),
    "skipjack_lengths": Recipe(
        "tables.skipjack:length_compositions",
        _from("skipjack_assessment", "TAF/data/length_comps.csv"),
        ["pacific/skj2022_length_comps_1990-2010.csv"],
    ),
    "skipjack_biomass": Recipe(
        "tables.skipjack:biomass_by_region",
        _from("skipjack_assessment", "MFCL/plot-09.par.rep"),
        ["pacific/skj2022_biomass_by_region.csv"],
    ),
    "skipjack_fisheries": Recipe(
        _COPY,
        _from("skipjack_assessment", "TAF/data/fisheries.csv"),
        ["pacific/skj2022_fisheries.csv"],
    ),
    "skipjack_regions": Recipe(
        "tables.skipjack:region_vertices",
        _from("skipjack_regions"),
        ["pacific/skj_region_vertices.csv"],
    ),
    "basin_purse_seine": _basin_catch("wcpfc_basin", _PURSE_SEINE, "wcpfc_purse_seine"),
    "basin_pole_and_line": _basin_catch("wcpfc_basin", _POLE_AND_LINE, "wcpfc_pole_and_line"),
    "basin_eastern_purse_seine": _basin_catch(
        "iattc_basin", _from("iattc_purse_seine"), "iattc_purse_seine"
    ),
    "early_purse_seine": Recipe(
        "tables.tuna_catch:wcpfc_before_basin",
        _PURSE_SEINE,
        ["pacific_longline/wcpfc_purse_seine_to_1980.csv.gz"],
    ),
    "western_longline": _longline_table(
        "wcpfc_longline", _from("wcpfc_longline"), "wcpfc_longline"
    ),
    "eastern_longline": _longline_table(
        "iattc_longline", _from("iattc_longline"), "iattc_longline"
    ),
    "yellowfin_catch": _longline_table(
        "assessment_table", _from("yellowfin_assessment", "catch.csv"), "spc_yft_catch"
    ),
    "yellowfin_summary": _longline_table(
        "assessment_table", _from("yellowfin_assessment", "summary.csv"), "spc_yft_summary"
    ),
    "cesm1": Recipe(
        "pacific.climate:cesm1_months",
        _from("cesm1"),
        [
            f"climate/cesm1_{run}_{field}_monthly_210001-210012.nc"
            for run in ("pi", "rcp85")
            for field in ("phy_zint", "to_zs")
        ],
    ),
    "cesm2": Recipe(
        "pacific.climate:cesm2_means",
        _from("cesm2"),
        ["climate/cesm2le_temp_2010s.nc", "climate/cesm2le_temp_ssp370_2090s.nc"],
    ),
    "ipsl": Recipe(
        "pacific.climate:ipsl_means",
        _from("ipsl"),
        ["climate/ipsl_hist_sst_chl_5deg.nc", "climate/ipsl_rcp85_sst_chl_5deg.nc"],
    ),
    "pacific_zones": Recipe(
        "pacific.climate:zones", _from("pacific_zones"), ["climate/pacific_eez.geojson"]
    ),
    "oni": Recipe(_COPY, _from("oni"), ["pacific_basin/oni.txt"]),
    "relief": Recipe(_COPY, _from("ferret", "etopo60.cdf"), [_RELIEF]),
    **_FIELDS,
    "basin_forcing": Recipe(
        "pacific.forcing:reconstruct",
        [_RELIEF, *(field.writes[0] for field in _FIELDS.values())],
        ["pacific_basin/forcing_1981-2016.nc"],
    ),
}
