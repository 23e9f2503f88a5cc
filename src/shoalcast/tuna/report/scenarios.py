"""The tuna's what-if runs."""

import pandas as pd

from shoalcast.core.wording import listed
from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.runner.job import Job
from shoalcast.tuna.report.plots import scenarios_figure


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for path in chapter.find("scenarios/*.csv"):
            table = chapter.rows(path).astype({"date": "datetime64[s]"})
            for species, rows in table.groupby("species", sort=False):
                chapter.title = f"{path.stem}, {species}"
                caption = (
                    "Bands hold 95% of the fit's draws. Depletion is biomass over that without "
                    "fishing."
                )
                chapter.plot("forecasts", f"{path.stem}.{species}", scenarios_figure(rows), caption)
                last = rows[rows["date"] == rows.groupby("scenario")["date"].transform("max")]
                shown = last.assign(date=last["date"].dt.strftime("%Y-%m-%d")).drop(
                    columns="species"
                )
                chapter.table(
                    "forecasts", "In each scenario's last step", shown.dropna(axis=1, how="all")
                )
                whole = last[
                    (last["region"] == "all")
                    & (last["quantity"] == "depletion")
                    & (last["scenario"] != "no_fishing")
                ]
                chapter.answer(
                    f"At the end, {species} stand at "
                    f"{listed([_share(row) for _, row in whole.iterrows()])} of their unfished "
                    "biomass."
                )


def _share(row: pd.Series) -> str:
    interval = "" if pd.isna(row["lower"]) else f", {row['lower']:.1%} to {row['upper']:.1%}"
    return f"{row['value']:.1%} ({row['scenario']}{interval})"
