import numpy as np
import pandas as pd
import pytest
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.core.project import load_study
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.preparation import prepare_survey

LINE = {
    "start": {"latitude": 40, "longitude": -68},
    "end": {"latitude": 41.5, "longitude": -68},
    "bin_km": 60,
    "max_offset_km": 50,
}
LONG = """CRUISE6,STATION,STRATUM,YEAR,SEASON,LAT,LON,SVSPP,CATCHSEX,ABUNDANCE
1,1,10,2000,SPRING,40.1,-68,73,1,3
1,1,10,2000,SPRING,40.1,-68,73,2,5
1,2,10,2000,SPRING,40.2,-68,32,0,7
1,3,10,2000,SPRING,,,73,0,9
1,4,10,2000,SPRING,40.2,-66,73,0,9
2,1,10,2000,FALL,41.4,-68.1,73,0,2
2,2,10,2000,FALL,42.4,-68,73,0,2
"""


def prepared(folder, text=LONG, species=("cod", "herring")):
    (folder / "tows.csv").write_text(text)
    return prepare_survey(
        Survey(file=str(folder / "tows.csv"), layout="nefsc", transect=LINE), species
    )


def test_sexes_are_summed_zeros_filled_in_and_empty_bins_missing(tmp_path):
    transect, _, exclusions = prepared(tmp_path)
    cod = transect.sel(species="cod", year=2000)
    np.testing.assert_array_equal(cod["mean"], [[4, np.nan, np.nan], [np.nan, np.nan, 2]])
    assert cod["tows"].values.tolist() == [[2, 0, 0], [0, 0, 1]]
    assert cod["standard_error"][0, 0] == pytest.approx(4)
    assert transect.attrs["transect_length_km"] == pytest.approx(1.5 * 111.195, rel=1e-4)
    counted = exclusions[exclusions["tows"] > 0].set_index("status")["tows"].to_dict()
    assert counted == {
        "used": 3,
        "no position": 1,
        "beyond the ends of the transect": 1,
        "too far from the transect": 1,
    }


@pytest.mark.parametrize(
    ("text", "species", "cause"),
    [
        (LONG, ["haddock"], "the species haddock is unknown"),
        (LONG.replace("FALL", "WINTER"), ["cod"], "line 7.*not a known season"),
        (LONG.replace("LAT,LON", "LON,LAT"), ["cod"], "look swapped"),
    ],
)
def test_bad_tows_are_named(tmp_path, text, species, cause):
    with pytest.raises(InputError, match=cause):
        prepared(tmp_path, text, species)


def test_a_step_beyond_the_cfl_limit_is_refused():
    block = {"model": "transect", "twin": {}, "species": {"cod": {"speed": 12}}}
    with pytest.raises(
        InputError, match=r"species.cod.speed breaks the CFL limit.*Raise `substeps` to 1"
    ):
        load_study(block, "config.yaml", "studies.it")


def test_both_of_the_agencys_layouts_give_one_transect(public_data):
    folder = public_data / "georges_bank"
    strata = pd.read_csv(folder / "georges_bank_strata.csv")["stratum"].tolist()
    shared = {"strata": strata, "years": (1995, 1999)}
    long = Survey(file=str(folder / "survdat_gb_1995-1999.csv"), layout="nefsc", **shared)
    columns = {
        "columns": {"latitude": "lat", "longitude": "lon"},
        "species": {"cod": "cod_n", "herring": "herring_n"},
    }
    wide = Survey(file=str(folder / "nefsc_tows_georges_bank.csv"), **columns, **shared)
    first, second = (prepare_survey(one, ["cod", "herring"]).transect for one in (long, wide))
    assert first["tows"].sum() > 1000
    xr.testing.assert_allclose(first, second, rtol=1e-6)
