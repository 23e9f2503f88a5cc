"""The chapter on the tuna under changed climates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.datasets import checks_of, with_names_as_indexes
from shoalcast.core.wording import listed, sentence
from shoalcast.io.understood import understood_in
from shoalcast.report import numbers
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.inputs import show_understood
from shoalcast.report.labels import heading, in_words
from shoalcast.runner.job import Job
from shoalcast.tuna.projection.climate_files import span_text
from shoalcast.tuna.projection.results import period_means, spread_table
from shoalcast.tuna.projection.statements import FIELD_WORDS, UNITS
from shoalcast.tuna.report import projection_plots as plots
from shoalcast.tuna.runs.simulation import WHOLE_GRID
from shoalcast.tuna.settings.projection import HIGH_SEAS, UNCHANGED

_COLLAPSED = 0.1
"""Of the biomass at the start. A change against so small a remnant says little."""
_SMALL_ZONE = 0.002
"""Of the whole biomass. A zone with less is not named as the one that gains or loses most."""


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        lead = job.options["lead"]
        runs = {
            path.stem: with_names_as_indexes(chapter.dataset(path).load())
            for path in chapter.find("projection/runs/*/*.nc")
            if path.parent.name == lead
        }
        unchanged = runs.pop(UNCHANGED)
        periods = {
            path.parent.name: _period_titles(with_names_as_indexes(chapter.dataset(path)))
            for path in chapter.find(f"projection/runs/*/{UNCHANGED}.nc")
        }
        everything = comparable_rows(chapter.rows("projection/experiments.csv"), lead, periods)
        for species in unchanged["species"].values:
            chapter.about(lead, topic=f"{chapter.labels.name(species)} under changed climates")
            rows = everything[everything["species"] == species]
            own = {name: run.sel(species=species) for name, run in runs.items()}
            _Species(chapter, lead, rows, own, unchanged.sel(species=species)).show()
        chapter.about(lead, topic="what the projection assumes")
        _show_assumptions(chapter, runs, unchanged)
        if left_out := sorted(periods.keys() - set(everything["experiment"])):
            names = listed([chapter.labels.experiment(name) for name in left_out])
            text = (
                f"The comparison of experiments leaves out {names}, where the climates or the "
                "latest period differ. Their changes are in projection/experiments.csv."
            )
            chapter.text("forecasts", text)


def comparable_rows(
    changes: pd.DataFrame, lead: str, periods: Mapping[str, Mapping[str, str]]
) -> pd.DataFrame:
    """Select the lead's climates, in each experiment that has them all and its latest period.

    Otherwise a difference of climates or years would pass for one of experiments. `periods` has the
    `_period_titles` of each experiment.
    """
    climates = changes.groupby("experiment")["climate"].agg(set)
    latest, years = list(periods[lead].items())[-1]
    alike = [
        experiment
        for experiment, own in climates.items()
        if own >= climates[lead] and periods[experiment].get(latest) == years
    ]
    return changes[changes["experiment"].isin(alike) & changes["climate"].isin(climates[lead])]


def _period_titles(run: xr.Dataset) -> dict[str, str]:
    """Give each period its years as text, from the earliest."""
    spans = zip(run["first_year"].values, run["last_year"].values, strict=True)
    ordered = sorted(zip(spans, run["period"].values, strict=True))
    return {name: span_text(span) for span, name in ordered}


def _percent(change: float) -> str:
    """Write a change with its sign, such as "−12%"."""
    if np.isnan(change):
        return numbers.MISSING
    rounded = round(100 * float(change), 1 if abs(change) < 0.1 else 0)
    text = numbers.number(rounded)
    return f"+{text}%" if rounded > 0 else f"{text}%"


def _range(changes: pd.Series) -> str:
    return " to ".join(dict.fromkeys([_percent(changes.min()), _percent(changes.max())]))


class _Species:
    """The findings, figures and tables of one species."""

    def __init__(
        self,
        chapter: ChapterWriter,
        lead: str,
        rows: pd.DataFrame,
        runs: Mapping[str, xr.Dataset],
        unchanged: xr.Dataset,
    ) -> None:
        self._chapter = chapter
        self._labels = chapter.labels
        self._runs = runs
        self._unchanged = unchanged
        self._key = str(unchanged["species"].item())
        self._name = chapter.labels.name(self._key)
        self._titles = _period_titles(unchanged)
        self._period, self._when = list(self._titles.items())[-1]
        self._has_zones = unchanged.sizes["region"] > 2
        if not self._has_zones:
            rows = rows[rows["region"] != HIGH_SEAS]
        is_caught = rows.loc[rows["quantity"] == "catch", "unchanged_level"].any()
        rows = rows if is_caught else rows[rows["quantity"] != "catch"]
        self._rows = rows[rows["experiment"] == lead]
        latest = (rows["period"] == self._period) & (rows["quantity"] == "biomass")
        self._of_experiments = rows[latest & rows["region"].isin(self._rows["region"])]
        self._biomass = rows[latest & (rows["experiment"] == lead)]
        self._zones = self._biomass[~self._biomass["region"].isin([WHOLE_GRID, HIGH_SEAS])]

    def show(self) -> None:
        self._state_total()
        if self._has_zones:
            self._state_zones()
        self._check_remnant()
        self._show_maps()
        self._show_regions()
        self._show_years()
        self._show_spread()
        if self._of_experiments["experiment"].nunique() > 1:
            self._show_experiments()

    def _state_total(self) -> None:
        whole = self._biomass[self._biomass["region"] == WHOLE_GRID]
        text = f"in {self._when} the biomass of {self._name} changes by "
        if len(whole) > 1:
            text += f"{_range(whole['change'])} under the {len(whole)} climates"
        else:
            row = whole.iloc[0]
            text += _percent(row["change"])
            if np.isfinite(row["lower"]):
                text += f" (95% interval {_percent(row['lower'])} to {_percent(row['upper'])})"
            text += f" under the climate “{self._labels.name(row['climate'])}”"
        text += ", against an unchanged climate"
        outside = self._biomass[self._biomass["region"] == HIGH_SEAS]
        if outside["unchanged_level"].any():
            sums = self._zones.groupby("climate")[["level", "unchanged_level"]].sum()
            text += (
                f": by {_range(sums['level'] / sums['unchanged_level'] - 1)} in all the zones, "
                f"and by {_range(outside['change'])} on the high seas"
            )
        self._chapter.answer(sentence(text), Rank.HEADLINE)

    def _state_zones(self) -> None:
        least = _SMALL_ZONE * self._biomass["unchanged_level"].max()
        large = self._zones[self._zones["unchanged_level"] > least]
        means = large.groupby("region")["change"].mean().sort_values()
        if len(means) > 1:
            worst, best = (
                f"{_percent(means.iloc[at])} in {self._labels.name(means.index[at])}"
                for at in (0, -1)
            )
            text = (
                f"among the zones with over {_SMALL_ZONE:.1%} of the {self._name}, its mean change "
                f"runs from {worst} to {best}"
            )
            self._chapter.answer(sentence(text), Rank.RESULT)

    def _check_remnant(self) -> None:
        totals = self._unchanged["biomass_total"].sel(region=WHOLE_GRID)
        left = totals.isel(year=-1) / totals.isel(year=0)
        collapsed = ~(left.values >= _COLLAPSED)
        if collapsed.any():
            which = "with the estimates" if collapsed[0] else f"in {collapsed.sum()} of the draws"
            text = (
                f"even without a change of climate, {self._name} falls below {_COLLAPSED:.0%} of "
                f"its biomass at the start {which}, so the changes are those of a remnant. Check "
                "`projection.fishing`, and the recruitment"
            )
            self._chapter.check(Check.warning(CheckId.PROJECTION, text))

    def _show_maps(self) -> None:
        changes = {
            title: {
                name: (run["biomass"] - self._unchanged["biomass"]).sel(period=period)
                for name, run in self._runs.items()
            }
            for period, title in self._titles.items()
        }
        caption = (
            f"The change in the biomass of {self._name}, in tonnes per km², against the run "
            "without a change of climate. Blue is a loss."
        )
        if len(self._runs) > 1:
            caption += " Dots mark where the climates disagree on the sign."
        figure = plots.change_maps(changes, self._labels, self._chapter.real_coast)
        self._chapter.plot("forecasts", f"{self._key}.maps", figure, caption, Rank.HEADLINE)

    def _show_regions(self) -> None:
        rows = self._rows
        draws = self._unchanged.sizes["draw"] - 1
        about = "There are no draws of the parameters, so there are no intervals."
        if draws:
            about = (
                f"Intervals are 95%, from {draws} draws of the fit, so their widths have a Monte "
                f"Carlo error of about {(2 * draws) ** -0.5:.0%}. They leave out all doubt about "
                "the parameters that were not estimated."
            )
        if self._has_zones:
            figure = plots.zones_figure(rows[rows["period"] == self._period], self._labels)
            caption = f"The change in {self._when}, by zone and climate. {about}"
            self._chapter.plot("forecasts", f"{self._key}.zones", figure, caption)
        cells = rows.assign(
            cell=[_with_interval(*row) for row in rows[["change", "lower", "upper"]].values],
            climate=[heading(self._labels.name(name)) for name in rows["climate"]],
            period=rows["period"].map(self._titles) + " (" + rows["period"] + ")",
        )
        for quantity, own in cells.groupby("quantity", sort=False):
            unit = "tonnes a year" if quantity == "catch" else "tonnes"
            level = f"without change ({unit})"
            own = own.assign(**{level: own["unchanged_level"].map(numbers.number)})
            table = own.pivot_table(
                "cell", ["period", "region", level], "climate", aggfunc="first", sort=False
            )
            table = table.reset_index().sort_values("period", kind="stable")
            caption = f"The change in the {in_words(quantity)} of {self._name}. {about}"
            folded = f"The table of {in_words(quantity)}" if self._has_zones else ""
            self._chapter.table("forecasts", caption, table, folded)

    def _show_years(self) -> None:
        runs = {heading(self._labels.name(name)): run for name, run in self._runs.items()}
        runs["No change of climate"] = self._unchanged
        whole = {label: run.sel(region=WHOLE_GRID) for label, run in runs.items()}
        figure = plots.years_figure(whole, list(self._rows["quantity"].unique()))
        caption = f"The whole grid's {self._name} in each year. Bands are any 95% intervals."
        self._chapter.plot("forecasts", f"{self._key}.years", figure, caption)

    def _show_spread(self) -> None:
        spread = spread_table(self._biomass).set_index("region")
        means = self._of_experiments.groupby(["region", "experiment"])["change"].mean()
        sources = {
            "climates": spread["sd_climates"],
            "estimated parameters": spread["sd_parameters"],
            "experiments": means.groupby("region").std().reindex(spread.index),
        }
        known = {name: sd for name, sd in sources.items() if sd.notna().any()}
        if not known:
            return
        parts = [
            f"{numbers.number(100 * sd[WHOLE_GRID], 2)} among the {x}" for x, sd in known.items()
        ]
        text = f"the SD of the change of {self._name}, in percentage points, is {listed(parts)}"
        self._chapter.answer(sentence(text), Rank.DETAIL)
        caption = f"Where the spread in {self._when} comes from: {text}."
        if "climates" not in known:
            caption += " A single climate says nothing of the spread among climates."
        columns = pd.DataFrame({f"Among {name}": sd for name, sd in known.items()})
        figure = plots.spread_figure(columns, self._labels)
        self._chapter.plot("forecasts", f"{self._key}.spread", figure, caption)

    def _show_experiments(self) -> None:
        rows = self._of_experiments
        whole = rows[rows["region"] == WHOLE_GRID]
        means = whole.groupby("experiment")["change"].mean().sort_values()
        lowest, highest = (
            f"{_percent(means.iloc[at])} in {self._labels.experiment(means.index[at])}"
            for at in (0, -1)
        )
        text = f"the climates' mean change of {self._name} runs from {lowest} to {highest}"
        self._chapter.answer(sentence(text), Rank.HEADLINE)
        caption = (
            f"The change of {self._name} in {self._when} in each experiment. Dots are the means "
            "of the climates, and lines are their range."
        )
        figure = plots.experiments_figure(rows, self._labels)
        self._chapter.plot("forecasts", f"{self._key}.experiments", figure, caption)


def _with_interval(change: float, lower: float, upper: float) -> str:
    ends = f" ({_percent(lower)} to {_percent(upper)})" if upper > lower else ""
    return _percent(change) + ends


def _show_assumptions(
    chapter: ChapterWriter, runs: Mapping[str, xr.Dataset], unchanged: xr.Dataset
) -> None:
    for run in (unchanged, *runs.values()):
        for check in checks_of(run):
            if not check.passed:
                chapter.check(check)
            elif check.subject:
                name = chapter.labels.name(check.subject)
                chapter.text("forecasts", f"The climate “{name}” {check.text}.")
            else:
                chapter.text("forecasts", sentence(check.text))
    caption = "The mean change of the ocean at sea. Three numbers are the layers, from the top"
    chapter.table("forecasts", caption, _ocean_changes(chapter, runs, unchanged))
    chapter.title = "The climate models"
    show_understood(chapter, [row for run in runs.values() for row in understood_in(run)])


def _ocean_changes(
    chapter: ChapterWriter, runs: Mapping[str, xr.Dataset], unchanged: xr.Dataset
) -> pd.DataFrame:
    usual_forage = period_means(unchanged, "forage_total").values
    fields = [name for name in FIELD_WORDS if f"{name}_change" in unchanged]
    rows = []
    for name, run in runs.items():
        forage = period_means(run, "forage_total").values / usual_forage - 1
        for index, period in enumerate(run["period"].values):
            row = {"climate": chapter.labels.name(name), "period": _period_titles(run)[period]}
            for field in fields:
                title = FIELD_WORDS[field].removeprefix("the ")
                title += f" ({UNITS[field]})" if field in UNITS else ""
                row[title] = _field_change(field, np.ravel(run[f"{field}_change"][index]))
            rows.append(row | {"forage": _percent(forage[index])})
    return pd.DataFrame(rows)


def _field_change(field: str, changes: np.ndarray) -> str:
    if not np.nan_to_num(changes).any():
        return "unchanged"
    return ", ".join(numbers.number(x, 2) if field in UNITS else _percent(x) for x in changes)
