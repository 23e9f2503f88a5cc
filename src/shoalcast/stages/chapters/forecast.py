"""The forecasts, scenario by scenario."""

import pandas as pd

from shoalcast.inference.assessment.names import state_names
from shoalcast.plots.outlook import forecast_figure
from shoalcast.stages.chapters.desk import desk_of, listed
from shoalcast.stages.job import Job


def draw(job: Job) -> None:
    with desk_of(job) as desk:
        for experiment, path in job.options["fits"].items():
            forecast, desk.title = desk.dataset(f"forecast/{experiment}.nc"), experiment
            caption = "Medians and 95% bands. The dotted line is the limit."
            desk.plot(
                "forecasts", experiment, forecast_figure(forecast, desk.dataset(path)), caption
            )
            end, scenarios, rows = forecast.isel(time=-1), forecast["scenario_name"].values, []
            for name in state_names(forecast):
                bands = end[f"{name}_total"].sel(quantile=[0.5, 0.025, 0.975]).values
                rows += [
                    (name, scenario, *row) for scenario, row in zip(scenarios, bands, strict=True)
                ]
                if f"{name}_below" in end:
                    risks = zip(scenarios, end[f"{name}_ever_below"].values, strict=True)
                    desk.answer(
                        f"In {experiment}, the probability that {name} falls below "
                        f"{end[f'{name}_below'].attrs['limit']:g} by time {float(end['time']):g} "
                        f"is {listed([f'{p:.0%} under {at}' for at, p in risks])}."
                    )
            table = pd.DataFrame(
                rows, columns=["state", "scenario", "median", "lower_95", "upper_95"]
            )
            desk.table("forecasts", f"At time {float(end['time']):g}", table)
