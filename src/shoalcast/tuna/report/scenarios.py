"""The tuna's what-if runs."""

import pandas as pd

from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.runner.job import Job
from shoalcast.tuna.report.overview import FEW_YEARS
from shoalcast.tuna.report.plots import quantity_title, scenarios_figure

_CAPTION = (
    "The scenarios. Bands are 95% intervals from the fit. Depletion is the biomass as a share of "
    "that without fishing."
)
_RECORDED = "as_fished"


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("scenarios/*.csv"):
            table = chapter.rows(path).astype({"date": "datetime64[s]"})
            for species, rows in table.groupby("species", sort=False):
                name = chapter.labels.name(species)
                chapter.about(path.stem, topic=name)
                figure = scenarios_figure(rows, chapter.labels)
                chapter.plot("forecasts", f"{path.stem}.{species}", figure, _CAPTION)
                last = rows[rows["date"] == rows.groupby("scenario")["date"].transform("max")]
                shown = with_intervals(last, "value", "lower", "upper").assign(
                    date=last["date"].dt.strftime("%Y-%m-%d"),
                    quantity=last["quantity"].map(quantity_title),
                )
                chapter.table(
                    "forecasts", "The last step of each scenario", shown.drop(columns="species")
                )
                years = rows.loc[rows["scenario"] == _RECORDED, "date"].dt.year.nunique()
                rank = Rank.DETAIL if years < FEW_YEARS else Rank.RESULT
                _state_depletion(chapter, path.stem, name, last, chapter.ranked(rank, path.stem))


def _state_depletion(
    chapter: ChapterWriter, experiment: str, species: str, last: pd.DataFrame, rank: Rank
) -> None:
    whole = last[(last["region"] == "all") & (last["quantity"] == "depletion")]
    shares: list[str] = []
    for row in whole[whole["scenario"] != "no_fishing"].itertuples():
        share = numbers.with_interval(
            100 * row.value, 100 * row.lower, 100 * row.upper, "percent", named=not shares
        )
        shares.append(f"{share} in {row.date:%B %Y} with {chapter.labels.scenario(row.scenario)}")
    start = f"{chapter.within(experiment)}the biomass of {species} relative to no fishing"
    chapter.answer(sentence(f"{start} is {shares[0]}"), rank)
    if others := shares[1:]:
        chapter.answer(sentence(f"{start} would be {listed(others)}"), Rank.DETAIL)
