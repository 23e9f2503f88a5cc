"""The model's biomass in one region, beside that of another assessment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.core.scores import correlation
from shoalcast.io.tables import read_table
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.labels import heading
from shoalcast.tuna.settings.study import OutsideEstimate

LINE = "a straight line"
_FEWEST_YEARS = 5  # for a correlation that is worth showing


def assessed(outside: OutsideEstimate, column: str, years: np.ndarray) -> pd.Series:
    """Average a column of the other assessment, in each of these `years` that is compared."""
    table = read_table(outside.file, ["year", column]).where(outside.where)
    if outside.years:
        years = years[(years >= outside.years[0]) & (years <= outside.years[1])]
    table = table.select(np.isin(table.integers("year"), years))
    if not len(table):
        problem = "no row is of the years that are compared"
        remedy = "Correct `outside_estimate`, or remove it"
        raise InputError(outside.file, "column 'year'", problem, remedy)
    return pd.Series(table.numbers(column)).groupby(table.integers("year")).mean()


def show_beside_assessment(
    chapter: ChapterWriter, runs: Mapping[str, xr.Dataset], species: str, outside: OutsideEstimate
) -> None:
    table = agreement(runs, species, outside)
    of_lead = table[table["version"] == chapter.lead].iloc[0]
    ours, theirs = of_lead["shoalcast_t"], of_lead["assessment_t"]
    label = chapter.labels.name
    chapter.answer(
        f"In {label(outside.region)}, the model has {numbers.amount(ours, 't', 2)} of "
        f"{label(species)}, which is {compared(ours / theirs)} the "
        f"{numbers.amount(theirs, 't', 2)} of {outside.name}.",
        Rank.RESULT,
    )
    rows = pd.DataFrame([{"region": outside.region, "shoalcast_t": ours, "assessment_t": theirs}])
    chapter.job.write_table("figures", rows, "beside_assessment.csv")
    if of_lead["years"] < _FEWEST_YEARS:
        return
    chapter.job.write_table("figures", table, "agreement.csv")
    names = [x if x == LINE else chapter.labels.experiment(x) for x in table["version"]]
    shown = {
        "quantity": table["quantity"].str.replace("_", " ").map(heading),
        "version": list(map(heading, names)),
        "mean (tonnes)": table["shoalcast_t"].map(numbers.number),
        "ratio": (table["shoalcast_t"] / table["assessment_t"]).round(2).map(numbers.number),
        "correlation over the years": table["correlation"].map("{:.2f}".format),
    }
    caption = (
        f"Each experiment beside {outside.name}, in {label(outside.region)}. A correlation says "
        "little unless it exceeds that of a straight line"
    )
    chapter.table("fit", caption, pd.DataFrame(shown))


def agreement(
    runs: Mapping[str, xr.Dataset], species: str, outside: OutsideEstimate
) -> pd.DataFrame:
    """Compare each run's yearly means, and a straight line, with those of the other assessment."""
    columns = {"biomass": outside.column, "spawning_biomass": outside.spawning_column}
    years = next(iter(runs.values()))["time"].dt.year.values
    rows = []
    for quantity, column in columns.items():
        if column is None:
            continue
        theirs = assessed(outside, column, years)
        for name, run in runs.items():
            regions = run["region_name"].values.tolist()
            key = f"{species}_{quantity}_total"
            if key in run and outside.region in regions:
                by_step = pd.Series(run[key][regions.index(outside.region)].values)
                ours = by_step.groupby(years).mean()[theirs.index]
                found = correlation(ours.to_numpy(), theirs.to_numpy())
                rows.append((quantity, name, len(theirs), ours.mean(), theirs.mean(), found))
        of_line = abs(correlation(theirs.index.to_numpy(), theirs.to_numpy()))
        rows.append((quantity, LINE, len(theirs), np.nan, theirs.mean(), of_line))
    names = ["quantity", "version", "years", "shoalcast_t", "assessment_t", "correlation"]
    return pd.DataFrame(rows, columns=names)


def compared(ratio: float) -> str:
    """Put a ratio into words, as "12% lower than" or "3.1 times"."""
    if ratio >= 2:
        return f"{numbers.number(ratio, 2)} times"
    if round(100 * ratio) == 100:
        return "within 1% of"
    return f"{numbers.change(round(ratio - 1, 2))} than"
