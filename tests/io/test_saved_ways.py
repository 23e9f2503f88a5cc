"""Survey, catch and biomass tables give the clean file's result, however they were saved."""

import numpy as np
import pandas as pd
import pytest

from shoalcast.equations.series import read_series
from shoalcast.equations.series_settings import ObservedSeries, SeriesTable
from shoalcast.transect.settings.survey import Survey
from shoalcast.transect.survey.tows import read_tows
from shoalcast.tuna.fisheries.catch_tables import read_catch_table
from shoalcast.tuna.settings.catch_data import CatchFile

CLEAN = pd.DataFrame(
    {
        "year": [2001, 2001, 2002, 2003],
        "date": ["2001-04-13", "2001-10-02", "2002-04-05", "2003-10-25"],
        "season": ["spring", "fall", "spring", "fall"],
        "latitude": [41.25, -5.5, 0.75, 12.0],
        "longitude": [-67.5, 155.0, -170.25, 179.5],
        "effort": [1.5, 20.0, 3.25, 1234.5],
        "catch": [0.0, 12.75, np.nan, 4.5],
        "ship": ["Søen", "Albatross", "Müller", "Delaware"],
    }
)


def survey(path):
    tows = read_tows(Survey(file=path), ["catch"])
    return pd.concat([tows.table.drop(columns="line"), tows.catches], axis=1)


def catch(path):
    records = read_catch_table(CatchFile(file=path))
    return pd.DataFrame(vars(records))


def biomass(path):
    series = {"catch": ObservedSeries(offset=1)}
    data = read_series(
        SeriesTable(file=path, replicates="season"), series, {}, ["catch"], {}, "year"
    )
    return data["observed_catch"].to_dataframe()


def as_text(change):
    return lambda table, path: path.write_text(change(table.to_csv(index=False)), "utf-8")


def as_csv(change=lambda table: table, **options):
    return lambda table, path: change(table).to_csv(path, index=False, **options)


def dated(form):
    return as_csv(lambda table: table.assign(date=pd.to_datetime(table["date"]).dt.strftime(form)))


def lettered(table):
    return table.assign(longitude=[f"{abs(x)}{'E' if x > 0 else 'W'}" for x in table["longitude"]])


WAYS = {
    "tab.tsv": as_csv(sep="\t"),
    "excel.xlsx": lambda table, path: table.assign(date=pd.to_datetime(table["date"])).to_excel(
        path, index=False, startrow=2
    ),
    "zipped.zip": as_csv(),
    "bom.csv": as_csv(encoding="utf-8-sig", lineterminator="\r\n"),
    "utf16.txt": as_csv(encoding="utf-16", sep="\t"),
    "code_page.csv": as_csv(encoding="cp1252"),
    "european.csv": as_csv(sep=";", decimal=","),
    "headers.csv": as_csv(lambda table: table.rename(columns=lambda name: f" {name.upper()} ")),
    "title.csv": as_text(lambda text: f"Survey results, 2001 to 2003\n\n{text}"),
    "blank_rows.csv": as_text(lambda text: text.replace("\n", "\n,,,,,,,\n\n")),
    **{
        f"missing{n}.csv": as_csv(na_rep=word)
        for n, word in enumerate(["NA", "n/a", "NULL", "-", "#N/A"])
    },
    **{
        f"dates{n}.csv": dated(form)
        for n, form in enumerate(["%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"])
    },
    "to_360.csv": as_csv(lambda table: table.assign(longitude=table["longitude"] % 360)),
    "letters.csv": as_csv(lettered),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("read", [survey, catch, biomass])
def test_gives_the_clean_files_result(read, way, tmp_path):
    CLEAN.to_csv(tmp_path / "clean.csv", index=False)
    WAYS[way](CLEAN, tmp_path / way)
    pd.testing.assert_frame_equal(read(str(tmp_path / way)), read(str(tmp_path / "clean.csv")))


def test_the_clean_file_is_read_as_written(tmp_path):
    CLEAN.to_csv(path := str(tmp_path / "clean.csv"), index=False)
    assert catch(path)["lon"].tolist() == [292.5, 155, 189.75, 179.5]
    assert survey(path)["longitude"].tolist() == CLEAN["longitude"].tolist()
    np.testing.assert_array_equal(biomass(path)["observed_catch"], [6.375, np.nan, 4.5])
