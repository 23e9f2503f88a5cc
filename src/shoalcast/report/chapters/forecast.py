"""The forecasts, scenario by scenario."""

import json

import pandas as pd

from shoalcast.core.datasets import state_names
from shoalcast.core.wording import listed, sentence
from shoalcast.report.chapter_writer import writing_chapter
from shoalcast.report.plots.outlook import forecast_figure
from shoalcast.runner.job import Job


def draw(job: Job) -> None:
    with writing_chapter(job) as chapter:
        for experiment, path in job.options["fits"].items():
            forecast = chapter.dataset(f"forecast/{experiment}.nc")
            chapter.title = experiment
            caption = "Medians and 95% bands. The dotted line is the limit."
            chapter.plot(
                "forecasts", experiment, forecast_figure(forecast, chapter.dataset(path)), caption
            )
            for warning in json.loads(forecast.attrs["warnings"]):
                chapter.check("The forecast", False, sentence(warning))
            end = forecast.isel(time=-1)
            scenarios = forecast["scenario_name"].values
            rows = []
            for name in state_names(forecast):
                bands = end[f"{name}_total"].sel(quantile=[0.5, 0.025, 0.975]).values
                rows += [
                    (name, scenario, *row) for scenario, row in zip(scenarios, bands, strict=True)
                ]
                if f"{name}_below" in end:
                    risks = zip(scenarios, end[f"{name}_ever_below"].values, strict=True)
                    chapter.answer(
                        f"In {experiment}, the probability that {name} falls below "
                        f"{end[f'{name}_below'].attrs['limit']:g} by time {float(end['time']):g} "
                        f"is {listed([f'{p:.0%} under {at}' for at, p in risks])}."
                    )
            table = pd.DataFrame(
                rows, columns=["state", "scenario", "median", "lower_95", "upper_95"]
            )
            chapter.table("forecasts", f"At time {float(end['time']):g}", table)
