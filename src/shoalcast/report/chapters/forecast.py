"""The forecasts, scenario by scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.advice_settings import EVERY_STOCK
from shoalcast.core.datasets import MEDIAN, checks_of, state_names
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.wording import listed, sentence
from shoalcast.report import numbers
from shoalcast.report.cells import with_intervals
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter, writing_chapter
from shoalcast.report.labels import Vocabulary, heading
from shoalcast.report.plots.outlook import forecast_figure
from shoalcast.report.units import unit_words
from shoalcast.runner.job import Job

_MOST_NAMED = 3
_COLLAPSED = 0.01  # of the stock before
_NONE_LEFT = 1e-5  # of the largest stock in the fit


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for experiment, path in job.options["fits"].items():
            forecast = chapter.dataset(f"forecast/{experiment}.nc")
            chapter.about(experiment, path.split("/")[2])
            scenarios = _labels(chapter.labels, job.options["scenarios"][experiment], forecast)
            limited = [name for name in state_names(forecast) if f"{name}_below" in forecast]
            caption = (
                "The forecast under each scenario. Lines are medians, and bands are 95% intervals."
            )
            if limited:
                caption += " The dotted line is the limit."
            fit = chapter.fit(path)
            figure = forecast_figure(forecast, fit, chapter.labels, scenarios)
            chapter.plot("forecasts", experiment, figure, caption)
            label_of = dict(zip(forecast["scenario_name"].values, scenarios, strict=True))
            for check in checks_of(forecast):
                chapter.check(check, name=f"The forecast with {label_of[check.subject]}")
            for name in limited:
                clause = _risk(chapter.labels, forecast, name, scenarios)
                rank = chapter.ranked(Rank.RESULT, experiment)
                chapter.answer(sentence(chapter.within(experiment) + clause), rank)
            _note_collapses(chapter, forecast, fit)
            _show_end(chapter, forecast, fit, scenarios)


def _labels(labels: Vocabulary, blocks: Mapping[str, Any], forecast: xr.Dataset) -> list[str]:
    usual = {name: _described(labels, block, forecast) for name, block in blocks.items()}
    texts = list(usual.values())
    return [
        labels.scenario(name, usual[name] if texts.count(usual[name]) == 1 else "")
        for name in forecast["scenario_name"].values
    ]


def _described(labels: Vocabulary, block: Mapping[str, Any], forecast: xr.Dataset) -> str:
    """A scenario that makes one simple change, in words that can follow "with"."""
    changes = [(kind, *pair) for kind, own in block.items() for pair in own.items()]
    if len(changes) != 1:
        return "" if changes else "no change"
    ((kind, stock, value),) = changes
    states = state_names(forecast)
    is_only = stock == EVERY_STOCK or states == [stock]
    of_stock = "" if is_only or kind in ("drivers", "scale") else f" for {labels.name(stock)}"
    per_time = f"{forecast['time'].attrs['units']}-1"
    if kind in ("catch", "harvest_rate", "f_msy_share") and not value:
        return f"no fishing{of_stock}"
    if kind == "catch" and stock in states:
        unit = labels.unit(stock, forecast[f"{stock}_total"].attrs["units"])
        return f"a catch of {numbers.amount(value, f'{unit} {per_time}')}{of_stock}"
    if kind == "harvest_rate":
        return f"a harvest rate of {numbers.amount(value, per_time)}{of_stock}"
    if kind == "f_msy_share":
        share = "" if value == 1 else f"{numbers.percent(value, 3)} of "
        return f"fishing at {share}the MSY rate{of_stock}"
    return f"the hockey-stick rule{of_stock}" if kind == "hockey_stick" else ""


def _risk(labels: Vocabulary, forecast: xr.Dataset, name: str, scenarios: list[str]) -> str:
    risks = forecast[f"{name}_ever_below"].isel(time=-1).values
    unit = labels.unit(name, forecast[f"{name}_total"].attrs["units"])
    limit = numbers.amount(forecast[f"{name}_below"].attrs["limit"], unit, 6)
    start = f"the probability that {labels.state(name)} falls below {limit} by {_end_of(forecast)}"
    found = [f"{numbers.probability(p)} with {at}" for p, at in zip(risks, scenarios, strict=True)]
    if len(found) > _MOST_NAMED:
        return f"{start} ranges from {found[risks.argmin()]} to {found[risks.argmax()]}"
    return f"{start} is {listed(found)}"


def _largest(fit: FitRecord, name: str) -> float:
    return float(fit.states[name].total[:, MEDIAN].max())


def _note_collapses(chapter: ChapterWriter, forecast: xr.Dataset, fit: FitRecord) -> None:
    """What the summary says of one stock may depend on the loss of another."""
    names = state_names(forecast)
    lost = []
    for name in names:
        start = float(fit.states[name].total[-1, MEDIAN])
        ends = forecast[f"{name}_total"].isel(time=-1).sel(quantile=0.5).values
        if start > _COLLAPSED * _largest(fit, name) > 0 and (abs(ends) < _COLLAPSED * start).all():
            lost.append(chapter.labels.state(name))
    if lost and len(names) > 1:
        verb = "collapses" if len(lost) == 1 else "collapse"
        chapter.caveat(f"{listed(lost)} probably {verb} in every forecast scenario")


def _show_end(
    chapter: ChapterWriter, forecast: xr.Dataset, fit: FitRecord, scenarios: list[str]
) -> None:
    rows = []
    for name in state_names(forecast):
        total = forecast[f"{name}_total"].isel(time=-1)
        unit = unit_words(chapter.labels.unit(name, total.attrs["units"]))
        label = heading(chapter.labels.state(name))
        bands = total.sel(quantile=[0.5, 0.025, 0.975]).values
        bands = np.where(abs(bands) < _NONE_LEFT * _largest(fit, name), 0.0, bands)
        rows += [(label, heading(at), *row, unit) for at, row in zip(scenarios, bands, strict=True)]
    columns = ["quantity", "with", "median", "lower_95", "upper_95", "unit"]
    table = with_intervals(pd.DataFrame(rows, columns=columns), "median")
    chapter.table("forecasts", f"The end of the forecast: {_end_of(forecast)}", table)


def _end_of(forecast: xr.Dataset) -> str:
    return numbers.moment(float(forecast["time"][-1]), forecast["time"].attrs["units"])
