"""The stages that start from a fit: the retrospective, and the forecast."""

import pandas as pd
import xarray as xr

from shoalcast.assessment import forecast as forecasting
from shoalcast.assessment.retrospective import retrospective
from shoalcast.core.analysis_settings import Forecast, Retrospective
from shoalcast.core.datasets import state_names
from shoalcast.core.study import StudySettings
from shoalcast.runner.job import Job
from shoalcast.runner.stages.fitted import fitted_problem


def look_back(job: Job) -> None:
    problem = job.problem()
    plan = Retrospective.model_validate(job.options["analysis"])
    study = job.settings(StudySettings)
    dataset, scores = retrospective(problem, job.estimator(), plan, study.seed, study.advice)
    job.write_dataset("peels", dataset)
    job.write_skill(scores)


def look_ahead(job: Job) -> None:
    problem, fit = fitted_problem(job)
    plan = Forecast.model_validate(job.options["analysis"])
    study = job.settings(StudySettings)
    dataset = forecasting.forecast(problem, job.estimator(), fit, plan, study.seed, study.advice)
    job.write_dataset("forecast", dataset)
    job.write_table("table", _as_table(dataset))


def _as_table(forecast: xr.Dataset) -> pd.DataFrame:
    parts = []
    for name in state_names(forecast):
        bands = forecast[f"{name}_total"]
        columns = {
            key: bands.sel(quantile=q, drop=True)
            for key, q in (("median", 0.5), ("lower_95", 0.025), ("upper_95", 0.975))
        }
        columns |= {
            f"p_{key}_limit": forecast[f"{name}_{key}"]
            for key in ("below", "ever_below")
            if f"{name}_{key}" in forecast
        }
        table = (
            xr.Dataset(columns)
            .swap_dims(scenario="scenario_name")
            .rename(scenario_name="scenario")
            .to_dataframe()
        )
        parts.append(pd.concat({name: table}, names=["state"]).reset_index())
    return pd.concat(parts, ignore_index=True)
