"""The stages that run the tuna model."""

import json
import logging
from collections.abc import Mapping

import numpy as np
import xarray as xr

from shoalcast.config.tuna import TunaStudy
from shoalcast.inference.results import Skill
from shoalcast.io.netcdf import load_netcdf
from shoalcast.problems.tuna.baseline import against_effort
from shoalcast.problems.tuna.observations import observed_series
from shoalcast.problems.tuna.scenarios import run_scenarios
from shoalcast.problems.tuna.setting import Setting
from shoalcast.problems.tuna.simulation import Simulation
from shoalcast.problems.tuna.spin_up import SpinUp
from shoalcast.problems.tuna.stored import load_setting, load_state, state_dataset
from shoalcast.problems.tuna.synthetic import synthetic_tables
from shoalcast.stages.job import Job

_SETTLED = 0.02  # a year
_log = logging.getLogger(__name__)


def synthesize(job: Job) -> None:
    setting = _setting(job)
    for file, table in synthetic_tables(setting, setting.study.seed).items():
        job.write_table("tables", table, file)


def spin_up(job: Job) -> None:
    setting = _setting(job)
    start = SpinUp(setting)(setting.values)
    for name, drift in start.drift.items():
        if abs(drift) > _SETTLED:
            _log.warning(
                "%s still changes by %.1f%% a year. Raise spin_up.years", name, 100 * drift
            )
    job.write_dataset(
        "state",
        state_dataset(setting.model, start.state).assign_attrs(drift=json.dumps(start.drift)),
    )


def simulate(job: Job) -> None:
    setting, fit = _setting(job), _fit(job)
    values, simulation = _values(setting, fit), Simulation(setting)
    start = SpinUp(setting).lead_in(_start(job, setting, fit), values)
    frame = simulation.frame().assign_attrs(values=json.dumps(values))
    job.write_steps("simulation", frame, simulation.steps(start, values))
    job.write_dataset("restart", state_dataset(setting.model, simulation.runner.state))
    job.write_skill([] if fit is None else _against_effort(job, setting, values, fit))


def scenarios(job: Job) -> None:
    setting, fit = _setting(job), _fit(job)
    plan, draws = setting.study.scenarios, [_values(setting, fit)]
    assert plan
    if fit is not None:
        names = fit["parameter_name"].values.tolist()
        draws += [
            draws[0] | dict(zip(names, row, strict=True))
            for row in fit["posterior"].values[: plan.draws].tolist()
        ]
    job.write_table("table", run_scenarios(setting, _start(job, setting, fit), plan.cases, draws))


def _setting(job: Job) -> Setting:
    return load_setting(job.settings(TunaStudy), job.files)


def _fit(job: Job) -> xr.Dataset | None:
    return load_netcdf(job.files["fit"]) if "fit" in job.files else None


def _values(setting: Setting, fit: xr.Dataset | None) -> dict[str, float]:
    if fit is None:
        return setting.values
    estimates = fit["estimate"] if "estimate" in fit else fit["posterior"].mean("member")
    return setting.values | dict(
        zip(fit["parameter_name"].values.tolist(), estimates.values.tolist(), strict=True)
    )


def _start(job: Job, setting: Setting, fit: xr.Dataset | None) -> dict[str, np.ndarray]:
    """The state that the fit itself started from."""
    if fit is not None and (spun_with := json.loads(fit.attrs.get("spin_up_values", "null"))):
        return SpinUp(setting)(spun_with).state
    return setting.model.blank_state() | load_state(job.input("initial_state"))


def _against_effort(
    job: Job, setting: Setting, values: Mapping[str, float], fit: xr.Dataset
) -> list[Skill]:
    held = fit["held_out"].values > 0 if "held_out" in fit else np.zeros(fit.sizes["time"], bool)
    series, rows = observed_series(setting), []
    with xr.open_dataset(job.outputs["simulation"]) as simulation:
        for fleet in setting.model.fleets:
            if fleet.name in series and fleet.by_effort:
                effort, catch = fleet.sites.effort, simulation[f"{fleet.name}_predicted"].values.T
                predicted, exposure = (fleet.as_fitted(x, effort) for x in (catch, effort))
                rows += against_effort(
                    fleet.name, series[fleet.name], predicted, exposure, values, held
                )
    return rows
