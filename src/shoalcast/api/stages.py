"""The rules that fit and analyse. Each calls a method of `Study` or `Fit`, and writes a file."""

import hashlib
import json
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from shoalcast.api.experiment import Experiment
from shoalcast.api.study import GivenEstimator, PlannedFit, StoredFit, Study
from shoalcast.core.advice_settings import Advice
from shoalcast.core.datasets import scores_of, state_names
from shoalcast.core.management_settings import Management
from shoalcast.core.results import Estimate
from shoalcast.core.study import StudySettings
from shoalcast.estimators.interface import FitContext
from shoalcast.io import usage
from shoalcast.io.fit_file import load_fit
from shoalcast.io.netcdf import load_netcdf, open_netcdf, with_lazy_maps
from shoalcast.management.advice import advice_tables
from shoalcast.management.closed_loop.tables import tunings_of
from shoalcast.runner.job import Job, note_parameters
from shoalcast.runner.suitability import refuse_unsuitable


def estimate(job: Job) -> None:
    fit = Study(_JobSource(job)).fit()
    job.write_dataset("fit", fit.dataset)
    estimates = fit.estimates[["estimate", "standard_error", "truth"]]
    job.write_estimates(Estimate(*row) for row in estimates.itertuples())
    prefix = job.wildcards["estimator"]
    job.write_skill(row._replace(metric=f"{prefix}/{row.metric}") for row in fit._own_skill())
    _journal(job).unlink(missing_ok=True)


def look_back(job: Job) -> None:
    peels = Study(_JobSource(job)).load_fit().retrospective()
    job.write_dataset("peels", peels)
    job.write_skill(scores_of(peels))


def look_ahead(job: Job) -> None:
    forecast = Study(_JobSource(job)).load_fit().forecast()
    job.write_dataset("forecast", forecast)
    job.write_table("table", _forecast_table(forecast))


def give_advice(job: Job) -> None:
    peels = load_netcdf(job.input("peels")) if "peels" in job.files else None
    fit = Study(_JobSource(job)).load_fit()
    advice = fit._advise(fit._block(Advice, "advice"), peels)
    job.write_dataset("status", advice)
    labels = {key: job.wildcards[key] for key in ("experiment", "estimator")}
    for name, table in advice_tables(advice).items():
        job.write_table(name, table.assign(**labels)[[*labels, *table.columns]])


def close_loop(job: Job) -> None:
    tunings = tunings_of(open_netcdf(job.input("base_case"))) if "base_case" in job.files else None
    fit = Study(_JobSource(job)).load_fit()
    job.write_dataset("runs", fit._close_loop(fit._block(Management, "management"), tunings))


class _JobSource:
    """The one experiment and the one estimator that Snakemake has prepared for this job."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.name = job.wildcards["study"]

    def estimators(self) -> dict[str, list[str]]:
        return {self._job.wildcards["experiment"]: [self._estimator_name]}

    def prepared(self, experiment: str | None) -> Experiment:
        job = self._job
        label = f"{self.name}/{job.wildcards['experiment']}"
        prepared = Experiment(label, job.settings(StudySettings), job.files, job.origin)
        note_parameters(prepared.problem)
        return prepared

    def planned(self, experiment: str | None, estimator: GivenEstimator) -> PlannedFit:
        job = self._job
        prepared = self.prepared(experiment)
        settings = job.estimator()
        if job.analyses:
            with usage.unrecorded():  # An edit of a harvest rule's file must not rerun the fit.
                refuse_unsuitable(prepared.problem, job.with_analyses())
        paths = {key: job.input(key) for key in settings.input_files()}
        # All that decides the fit's path: its code, its settings and its inputs.
        decisive = json.dumps([job.plan, job.input_checksums()], sort_keys=True)
        context = FitContext(
            label=f"{prepared.label}/{self._estimator_name}",
            earlier_fits={key: (str(path), load_fit(path)) for key, path in paths.items()},
            journal=_journal(job),
            job_digest=hashlib.sha256(decisive.encode()).hexdigest(),
        )
        return PlannedFit(prepared, self._estimator_name, settings, context)

    def stored(self, experiment: str | None, estimator: str | None) -> StoredFit:
        dataset = with_lazy_maps(open_netcdf(self._job.input("fit")))
        settings = self._job.estimator()
        return StoredFit(self.prepared(experiment), self._estimator_name, settings, dataset)

    @cached_property
    def _estimator_name(self) -> str:
        return self._job.wildcards.get("estimator") or self._job.input("fit").parent.name


def _journal(job: Job) -> Path:
    """It is no output of the rule, since Snakemake removes those before it reruns a job."""
    return job.outputs["fit"].with_name(".journal")


def _forecast_table(forecast: xr.Dataset) -> pd.DataFrame:
    parts = {}
    for name in state_names(forecast):
        bands = forecast[f"{name}_total"]
        levels = {"median": 0.5, "lower_95": 0.025, "upper_95": 0.975}
        columns = {key: bands.sel(quantile=level, drop=True) for key, level in levels.items()}
        for key in ("below", "ever_below"):
            if f"{name}_{key}" in forecast:
                columns[f"p_{key}_limit"] = forecast[f"{name}_{key}"]
        parts[name] = xr.Dataset(columns).drop_vars("scenario_name").to_dataframe()
    return pd.concat(parts, names=["state"]).reset_index()
