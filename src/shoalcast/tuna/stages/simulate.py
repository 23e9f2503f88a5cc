"""The stages that run the tuna model."""

import json
import logging
from collections.abc import Mapping

import numpy as np
import xarray as xr

from shoalcast.core.datasets import estimates_of
from shoalcast.core.results import Skill
from shoalcast.io.netcdf import load_netcdf
from shoalcast.runner.job import Job
from shoalcast.tuna.baseline import against_effort
from shoalcast.tuna.fisheries.periods import whole_sums
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.observations import observed_series
from shoalcast.tuna.runs.fluxes import flux_table
from shoalcast.tuna.runs.scenarios import run_scenarios
from shoalcast.tuna.runs.simulation import Simulation
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.runs.synthetic import synthetic_tables
from shoalcast.tuna.runs.tags import recapture_maps
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.stages.stored import load_inputs, load_state, state_dataset
from shoalcast.tuna.tags.placement import place_tags

_SETTLED = 0.02  # a year
_log = logging.getLogger(__name__)


def synthesize(job: Job) -> None:
    inputs = _inputs(job)
    for file, table in synthetic_tables(inputs, inputs.study.seed).items():
        job.write_table("tables", table, file)


def spin_up(job: Job) -> None:
    inputs = _inputs(job)
    start = SpinUp(inputs)(inputs.values)
    for name, drift in start.drift.items():
        if abs(drift) > _SETTLED:
            _log.warning(
                "%s still changes by %.1f%% per year at the end of the spin-up. Raise "
                "spin_up.years",
                name,
                100 * drift,
            )
    job.write_dataset(
        "state",
        state_dataset(inputs.model, start.state).assign_attrs(drift=json.dumps(start.drift)),
    )


def simulate(job: Job) -> None:
    inputs = _inputs(job)
    fit = _fit(job)
    values = _values(inputs, fit)
    simulation = Simulation(inputs, _factors(inputs, fit))
    start = SpinUp(inputs).lead_in(_start(job, inputs, fit), values)
    frame = simulation.frame().assign_attrs(values=json.dumps(values))
    job.write_steps("simulation", frame, simulation.steps(start, values))
    job.write_dataset("restart", state_dataset(inputs.model, simulation.runner.state))
    job.write_skill([] if fit is None else _against_effort(job, inputs, values, fit))


def scenarios(job: Job) -> None:
    inputs = _inputs(job)
    fit = _fit(job)
    plan = inputs.study.scenarios
    draws = [_values(inputs, fit)]
    assert plan
    if fit is not None:
        names = fit["parameter_name"].values.tolist()
        draws += [
            draws[0] | dict(zip(names, row, strict=True))
            for row in fit["posterior"].values[: plan.draws].tolist()
        ]
    job.write_table("table", run_scenarios(inputs, _start(job, inputs, fit), plan.cases, draws))


def fluxes(job: Job) -> None:
    inputs, start, values = _fitted_run(job)
    assert inputs.study.fluxes
    job.write_table("table", flux_table(inputs, start, values, inputs.study.fluxes))


def tags(job: Job) -> None:
    inputs, start, values = _fitted_run(job)
    placed = place_tags(inputs, job.files.get("generated"))
    assert placed
    job.write_dataset("maps", recapture_maps(inputs, placed, start, values))


def _fitted_run(job: Job) -> tuple[TunaInputs, dict[str, np.ndarray], dict[str, float]]:
    """The inputs, the state before the first step, and the parameters' values."""
    inputs = _inputs(job)
    fit = _fit(job)
    values = _values(inputs, fit)
    return inputs, SpinUp(inputs).lead_in(_start(job, inputs, fit), values), values


def _inputs(job: Job) -> TunaInputs:
    return load_inputs(job.settings(TunaStudy), job.files)


def _fit(job: Job) -> xr.Dataset | None:
    return load_netcdf(job.files["fit"]) if "fit" in job.files else None


def _values(inputs: TunaInputs, fit: xr.Dataset | None) -> dict[str, float]:
    if fit is None:
        return inputs.values
    return inputs.values | estimates_of(fit)


def _start(job: Job, inputs: TunaInputs, fit: xr.Dataset | None) -> dict[str, np.ndarray]:
    """The state that the fit itself started from."""
    if fit is not None and (spun_with := json.loads(fit.attrs.get("spin_up_values", "null"))):
        return SpinUp(inputs)(spun_with).state
    return inputs.model.blank_state() | load_state(job.input("initial_state"))


def _factors(inputs: TunaInputs, fit: xr.Dataset | None) -> dict[str, np.ndarray]:
    """The fitted effects on each fishery's catchability, as [step, site]."""
    return {
        fleet.name: fit[f"{fleet.name}_factor"].values[:, fleet.square_of_site]
        for fleet in inputs.model.fleets
        if fit is not None and f"{fleet.name}_factor" in fit
    }


def _against_effort(
    job: Job, inputs: TunaInputs, values: Mapping[str, float], fit: xr.Dataset
) -> list[Skill]:
    held = fit["held_out"].values > 0 if "held_out" in fit else np.zeros(fit.sizes["time"], bool)
    series = observed_series(inputs)
    rows = []
    with xr.open_dataset(job.outputs["simulation"]) as simulation:
        for fleet in inputs.model.fleets:
            if fleet.name in series and fleet.by_effort:
                catch, effort = (
                    whole_sums(by_step, fleet.sites.months, inputs.ocean.timeline)
                    for by_step in (
                        simulation[f"{fleet.name}_predicted"].values.T,
                        fleet.sites.effort,
                    )
                )
                predicted = fleet.as_fitted(catch, effort)
                if f"{fleet.name}_factor" in fit:  # Exact for records of several steps too.
                    predicted = fit[f"{fleet.name}_predicted"].values
                rows += against_effort(
                    fleet.name,
                    series[fleet.name],
                    predicted,
                    inputs.parameters,
                    values,
                    held,
                    inputs.ocean.timeline.year,
                )
    return rows
