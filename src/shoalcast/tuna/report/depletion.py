"""The spawning biomass, its depletion, who causes it, and the doubt about the trend."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.style import BLUE, ORANGE, band, colour, panels, year_ticks
from shoalcast.runner.job import Job
from shoalcast.tuna.report.outside import assessed
from shoalcast.tuna.settings.study import OutsideEstimate, TunaStudy

_SPAWNERS = "spawning_biomass_t"
_BANDS = ["lower", "value", "upper"]


def draw(job: Job) -> None:
    outside = job.settings(TunaStudy).outside_estimate
    with writing_chapter(job) as chapter:
        for experiment in job.options["experiments"]:
            tables = [
                chapter.rows(f"depletion/{experiment}{end}.csv")
                for end in ("", ".fisheries", ".profile")
            ]
            for number, species in enumerate(tables[0]["species"].unique()):
                table, shares, profile = (rows[rows["species"] == species] for rows in tables)
                is_compared = outside and number == 0 and outside.region in set(table["region"])
                page = _Page(chapter, experiment, species, outside if is_compared else None)
                page.show_status(table, shares, has_trends=profile["trend"].nunique() > 1)
                page.show_profile(profile)


class _Page:
    """One species in one experiment. Its leading region is that of any other assessment."""

    def __init__(
        self, chapter: ChapterWriter, experiment: str, species: str, outside: OutsideEstimate | None
    ) -> None:
        self._chapter = chapter
        self._experiment = experiment
        self._species = species
        self._outside = outside
        self._region = outside.region if outside else "all"
        self._where = chapter.labels.name(self._region) if outside else "the whole grid"
        chapter.about(experiment, topic=f"depletion of {chapter.labels.name(species)}")

    def show_status(self, table: pd.DataFrame, shares: pd.DataFrame, has_trends: bool) -> None:
        chapter = self._chapter
        labels = chapter.labels
        theirs = self._assessed(table["year"])
        doubts = "the estimates and the trend in catchability" if has_trends else "the estimates"
        bands = f" Bands are 95% intervals for {doubts}, and leave out every other doubt."
        caption = (
            "Yearly mean spawning biomass, its share of that in a run without fishing, and the "
            "loss that each fishery causes."
        ) + (bands if table["lower"].notna().any() else "")
        name = f"{self._experiment}.{self._species}"
        other = self._outside.name if self._outside else ""
        own = [rows[rows["region"] == self._region] for rows in (table, shares)]
        figure = status_figure(*own, theirs=theirs, other=other, labels=labels)
        rank = chapter.ranked(Rank.RESULT, self._experiment)
        chapter.plot("fit", name, figure, f"{heading(self._where)}. {caption}", rank)
        if table["region"].nunique() > 1:
            figure = status_figure(table, shares, theirs={}, other="", labels=labels)
            chapter.plot("fit", f"{name}.regions", figure, f"Each region. {caption}")

        year = table["year"].max()
        last = table[table["year"] == year].set_index(["quantity", "region"])
        lower, value, upper = 100 * last.loc["depletion"].loc[self._region, _BANDS].astype(float)
        clause = (
            f"{chapter.within(self._experiment)}the spawning biomass of "
            f"{labels.name(self._species)} in {self._where} in {year} is "
            f"{numbers.with_interval(value, lower, upper, 'percent')} of that without fishing"
        )
        if year in theirs.get("depletion", ()):
            clause += f", against {numbers.percent(theirs['depletion'][year])} in {other}"
        chapter.answer(sentence(clause), chapter.ranked(Rank.HEADLINE, self._experiment))
        caption = f"The year {year} by region, with each fishery's share of the depletion"
        chapter.table("fit", caption, _by_region(last, shares[shares["year"] == year], labels))

    def show_profile(self, profile: pd.DataFrame) -> None:
        chapter = self._chapter
        rows = profile[profile["region"] == self._region]
        if rows["trend"].nunique() == 1:
            return
        if self._outside:
            theirs = assessed(self._outside, self._outside.column, rows["year"].unique())
            compared = rows[rows["year"].isin(theirs.index)]
        else:
            compared = rows
        last = rows[rows["year"] == rows["year"].max()].set_index("trend")
        means = compared.groupby("trend")["biomass_t"].mean()
        shown = pd.DataFrame(
            {
                "trend a year": list(map(_trend_text, means.index)),
                "mean biomass (tonnes)": means.map(numbers.number),
                f"depletion in {rows['year'].max()}": last["depletion"].map(numbers.percent),
                "rise of the objective function": last["rise"].round(1),
            }
        )
        if self._outside:
            shown[f"biomass over that of {self._outside.name}"] = (means / theirs.mean()).round(2)
        caption = (
            f"The stock in {self._where}, refitted with other trends in catchability. Means are of "
            f"{compared['year'].min()} to {compared['year'].max()}. The objective function takes "
            "the records as independent, so it overstates how well they show the trend"
        )
        chapter.table("fit", caption, shown)
        name = f"{self._experiment}.{self._species}.profile"
        caption = f"The stock in {self._where}, for each trend in catchability."
        chapter.plot("fit", name, profile_figure(rows), caption)
        if failed := [_trend_text(trend) for trend in last.index[~last["converged"]]]:
            text = f"the fit with a trend in catchability of {listed(failed)} has not converged"
            chapter.check(Check.warning(CheckId.PROFILES, text))

    def _assessed(self, years: pd.Series) -> dict[str, pd.Series]:
        if not (outside := self._outside):
            return {}
        columns = {_SPAWNERS: outside.spawning_column, "depletion": outside.depletion_column}
        return {key: assessed(outside, x, years.unique()) for key, x in columns.items() if x}


def status_figure(
    table: pd.DataFrame,
    shares: pd.DataFrame,
    *,
    theirs: Mapping[str, pd.Series],
    other: str,
    labels: Vocabulary,
) -> Figure:
    """Draw three panels for each region. `theirs` are the `other` assessment's, by quantity."""
    regions = table["region"].unique()
    figure, axes = panels(3 * len(regions), height=2.9 if len(regions) == 1 else 2.0)
    for row, region in enumerate(regions):
        spawners, depletion, losses = axes[3 * row : 3 * row + 3]
        rows = table[table["region"] == region].set_index(["quantity", "year"])
        for panel, key, scale in ((spawners, _SPAWNERS, 1), (depletion, "depletion", 100)):
            own = rows.loc[key]
            band(panel, own.index, scale * own[_BANDS].to_numpy().T, BLUE, "The model")
            if key in theirs:
                panel.plot(scale * theirs[key], color=ORANGE, label=heading(other))
        unfished = rows.loc[f"unfished_{_SPAWNERS}", "value"]
        spawners.plot(unfished, "--", color="0.4", linewidth=1, label="Without fishing")
        by_fishery = shares[shares["region"] == region].pivot(
            index="year", columns="fishery", values="share"
        )
        loss = 100 * by_fishery.fillna(0).mul(1 - rows.loc["depletion", "value"], axis=0)
        if len(by_fishery):
            names = [heading(labels.name(name)) for name in loss]
            tints = [colour(index) for index in range(len(names))]
            losses.stackplot(loss.index, loss.to_numpy().T, labels=names, colors=tints)
        place = f", {labels.name(region)}" if len(regions) > 1 else ""
        spawners.set(title=f"Spawning biomass{place} (tonnes)", ylim=(0, None))
        depletion.set(title="Share of that without fishing (%)", ylim=(0, 105))
        losses.set(title="Loss to each fishery (%)")
    for panel in axes:
        year_ticks(panel)
    axes[0].legend(frameon=False, fontsize=7)
    if len(shares):
        handles = axes[2].get_legend_handles_labels()
        figure.legend(*handles, loc="outside lower right", ncols=4, frameon=False)
    return figure


def profile_figure(rows: pd.DataFrame) -> Figure:
    figure, (biomass, depletion) = panels(2, height=2.6)
    for index, (trend, own) in enumerate(rows.groupby("trend")):
        label = f"{_trend_text(trend)} a year"
        biomass.plot(own["year"], own["biomass_t"], color=colour(index))
        depletion.plot(own["year"], 100 * own["depletion"], color=colour(index), label=label)
    biomass.set(title="Biomass (tonnes)", ylim=(0, None))
    depletion.set(title="Spawning biomass (% of that without fishing)", ylim=(0, 105))
    depletion.legend(frameon=False)
    for panel in (biomass, depletion):
        year_ticks(panel)
    return figure


def _trend_text(trend: float) -> str:
    return ("+" if trend > 0 else "") + f"{numbers.number(100 * trend)}%"


def _by_region(last: pd.DataFrame, shares: pd.DataFrame, labels: Vocabulary) -> pd.DataFrame:
    def with_intervals(quantity: str, scale: float) -> pd.Series:
        ends = scale * last.loc[quantity, ["value", "lower", "upper"]]
        return ends.apply(lambda row: numbers.with_interval(*row, named=False), axis=1)

    table = pd.DataFrame(
        {
            "spawning biomass (tonnes)": with_intervals(_SPAWNERS, 1),
            "% of that without fishing": with_intervals("depletion", 100),
        }
    )
    for fishery, rows in shares.groupby("fishery", sort=False):
        table[labels.name(fishery)] = rows.set_index("region")["share"].map(numbers.percent)
    return table.reset_index()
