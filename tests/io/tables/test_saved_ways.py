"""One table, saved in any mix of the forms that people use, gives one result."""

import numpy as np
import pandas as pd
import pytest
from support import tables
from support.saving import FILES, save_somehow

MIXES = 8
STOCK = pd.DataFrame(
    {
        "year": range(2001, 2007),
        "biomass": [980.5, 1040, np.nan, 955.25, 1025, 965],
        "catch": [60, 72.5, 55, 0, 61, 66],
    }
)
TOWS = pd.DataFrame(
    {
        "year": [2001, 2001, 2001, 2002, 2002, 2002],
        "season": ["spring", "fall", "spring", "fall", "fall", "spring"],
        "latitude": [-41.25, -41.5, -41.75, -41.0, -42.125, -41.5],
        "longitude": [-60.5, -60.25, -60.0, -60.75, -60.5, -60.125],
        "cod": [0, 12.75, np.nan, 4.5, 3, 0],
    }
)
CATCH = pd.DataFrame(
    {
        "date": ["2001-04-13", "2001-10-02", "2002-04-05", "2002-10-25", "2002-11-25"],
        "latitude": [-41.25, -5.5, -10.75, -12.0, -22.5],
        "longitude": [-67.5, -155.0, -170.25, -179.5, -100.5],
        "effort": [1.5, 20, 3.25, 1234.5, 7],
        "catch": [0, 12.75, np.nan, 4.5, 9],
    }
)
LENGTHS = pd.DataFrame(
    {
        "year": [2001, 2001, 2001, 2002, 2002],
        "quarter": [1, 1, 1, 3, 3],
        "length": [40, 42, 44, 42, 46],
        "count": [3, np.nan, 7.5, 20, 1],
    }
)


def of_stock(path, **settings):
    data, _ = reading = tables.series(path, **settings)
    names = ("observed_biomass_time", "observed_biomass", "driver_biomass_catch")
    return np.column_stack([data[name] for name in names]), reading.flags


def of_tows(path, **settings):
    reading = tables.survey(path, unit="kg", **settings)
    tows = reading.result.tows.sort_values(["latitude", "longitude"])
    return tows[["year", "latitude", "longitude", "cod_catch"]].to_numpy(), reading.flags


def of_catch(path, **settings):
    sites, rows = reading = tables.catch(path, **settings)
    step, site = np.nonzero(sites.effort)
    ranges = [rows[0].least, rows[0].greatest, rows[1].least, rows[1].middle, rows[1].greatest]
    return np.array(
        [step, sites.effort[step, site], sites.catch[step, site], ranges]
    ), reading.flags


def of_lengths(path, **settings):
    found, _ = reading = tables.lengths(path, **settings)
    rows = np.column_stack([found.year, found.quarter, found.shortest, found.longest, found.count])
    return np.array(sorted(rows.tolist())), reading.flags


CASES = {
    "series": (STOCK, of_stock, STOCK.to_numpy()),
    "tows": (TOWS, of_tows, TOWS.drop(columns="season").sort_values(["latitude", "longitude"])),
    "catch": (
        CATCH,
        of_catch,
        [[3, 9, 15, 21, 22], CATCH["effort"], CATCH["catch"], [-41.25, -5.5, 180.5, 205, 292.5]],
    ),
    "lengths": (
        LENGTHS,
        of_lengths,
        LENGTHS.fillna(0).assign(end=LENGTHS["length"] + 2).iloc[:, [0, 1, 2, 4, 3]],
    ),
}


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("reader", CASES)
def test_any_mix_gives_the_tables_own_numbers_without_a_warning(reader, kind, tmp_path):
    table, read, expected = CASES[reader]
    for seed in range(MIXES):
        random = np.random.default_rng([seed, *kind.encode(), *reader.encode()])
        path, settings = save_somehow(table, tmp_path, kind, random, reader == "series")
        numbers, flags = read(path, **settings)
        np.testing.assert_allclose(numbers, np.array(expected, float), 1e-12, err_msg=f"{seed=}")
        assert not flags, seed
