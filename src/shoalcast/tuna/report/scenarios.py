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

_CAPTION = "The scenarios. Depletion is the biomass as a share of that without fishing."
_RECORDED = "as_fished"
_UNFISHED = "no_fishing"


def draw(job: Job) -> None:
    last_step = pd.Timestamp(job.options["last_step"])
    with writing_chapter(job) as chapter:
        for path in chapter.find("scenarios/*.csv"):
            table = chapter.rows(path).astype({"date": "datetime64[s]"})
            caption = _CAPTION
            if table["lower"].notna().any():
                caption += f" {_about_bands(job.options['draws'][path.stem])}"
            for species, rows in table.groupby("species", sort=False):
                name = chapter.labels.name(species)
                chapter.about(path.stem, topic=name)
                figure = scenarios_figure(rows, chapter.labels)
                chapter.plot("forecasts", f"{path.stem}.{species}", figure, caption)
                ends = _at_shared_dates(rows, last_step)
                shown = with_intervals(ends, "value", "lower", "upper").assign(
                    date=ends["date"].dt.strftime("%Y-%m-%d"),
                    quantity=ends["quantity"].map(quantity_title),
                )
                about = "The end of each scenario, with the others that serve as its baseline"
                chapter.table("forecasts", about, shown.drop(columns="species"))
                years = rows.loc[rows["scenario"] == _RECORDED, "date"].dt.year.nunique()
                rank = Rank.DETAIL if years < FEW_YEARS else Rank.RESULT
                _state_depletion(chapter, path.stem, name, ends, chapter.ranked(rank, path.stem))


def _about_bands(draws: int) -> str:
    """Describe the intervals. An SD from n normal draws has a relative error of 1/√(2n)."""
    return (
        f"Bands are 95% intervals from {draws} draws of the fit, so their widths have a Monte "
        f"Carlo error of about {(2 * draws) ** -0.5:.0%}. More `scenarios.draws` reduce it."
    )


def _at_shared_dates(rows: pd.DataFrame, last_step: pd.Timestamp) -> pd.DataFrame:
    """Select the end of each scenario, and unchanged fishing and no fishing at the same dates.

    Within the run, the end is the last step with a catch, since later steps may only lack records.
    """
    recorded = rows[(rows["scenario"] == _RECORDED) & (rows["date"] <= last_step)]
    fished = recorded[(recorded["quantity"] == "catch_t") & (recorded["value"] > 0)]
    latest = fished["date"].max() if len(fished) else last_step
    end = rows.groupby("scenario")["date"].transform("max")
    end = end.where(end > last_step, latest)
    is_baseline = rows["scenario"].isin([_RECORDED, _UNFISHED])
    is_shown = (rows["date"] == end) | (is_baseline & rows["date"].isin([latest, *end.unique()]))
    return rows[is_shown].sort_values("date", kind="stable")


def _state_depletion(
    chapter: ChapterWriter, experiment: str, species: str, ends: pd.DataFrame, rank: Rank
) -> None:
    """State the latest depletion, and then compare the scenarios of each date."""
    whole = ends[(ends["region"] == "all") & (ends["quantity"] == "depletion")]
    start = f"{chapter.within(experiment)}the biomass of {species} relative to no fishing"
    for number, (date, rows) in enumerate(whole.groupby("date")):
        shares = {
            row.scenario: numbers.with_interval(
                100 * row.value,
                100 * row.lower,
                100 * row.upper,
                "percent",
                named=row.scenario == _RECORDED,
            )
            + f" with {chapter.labels.scenario(row.scenario)}"
            for row in rows[rows["scenario"] != _UNFISHED].itertuples()
        }
        unchanged = shares.pop(_RECORDED)
        if number == 0:
            chapter.answer(sentence(f"{start} in {date:%B %Y} is {unchanged}"), rank)
        if shares:
            others = listed(list(shares.values()))
            text = f"{start} in {date:%B %Y} would be {others}, against {unchanged}"
            chapter.answer(sentence(text), Rank.DETAIL)
