"""The stages that project a tuna study under changed climates."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check, announce
from shoalcast.core.datasets import labelled, with_checks
from shoalcast.io.netcdf import load_netcdf
from shoalcast.io.understood import Understood, with_understood
from shoalcast.runner.job import Job
from shoalcast.tuna.assumptions import assumptions_of_run
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.ocean.fields import LAYERED, Ocean
from shoalcast.tuna.ocean.units import UNITS
from shoalcast.tuna.projection.climate import ChangedOcean
from shoalcast.tuna.projection.results import change_table, run_dataset, spread_table, step_maps
from shoalcast.tuna.projection.run import ClimateRun, Values
from shoalcast.tuna.projection.statements import climate_statements, common_statements
from shoalcast.tuna.projection.zones import Zones, zones_of
from shoalcast.tuna.settings.projection import BY_RATIO, UNCHANGED, Projection
from shoalcast.tuna.settings.scenarios import Scenario
from shoalcast.tuna.stages.simulate import drawn_runs
from shoalcast.tuna.store import map_coordinates, time_coordinate


class _Prepared(NamedTuple):
    inputs: TunaInputs
    plan: Projection
    climate: ChangedOcean
    zones: Zones
    run: ClimateRun
    draws: list[Values]


def project(job: Job) -> None:
    """Run every draw under one climate, or under none."""
    inputs, plan, climate, zones, run, draws = _prepared(job)
    name = job.wildcards["climate"]
    applied = {period: climate.changes_in(years) for period, years in plan.periods.items()}
    if name == UNCHANGED:
        announce(assumptions_of_run(inputs))
        checks = common_statements(inputs, plan, _fishing(plan), zones)
    else:
        checks = climate_statements(name, plan, climate, applied[plan.latest_period])
    announce(checks)
    projected = run.of_draws(draws)
    grid = inputs.ocean.grid
    dataset = run_dataset(projected, plan, grid, list(inputs.study.species), zones.names)
    dataset = dataset.assign(_mean_changes(climate, list(applied.values())))
    job.write_dataset(
        "projected", with_checks(with_understood(dataset, projected.understood), checks)
    )


def map_steps(job: Job) -> None:
    """Store the estimate's maps of every step under one climate, as they are made."""
    inputs, _, climate, _, run, draws = _prepared(job)
    grid = inputs.ocean.grid
    frame = xr.Dataset(coords=map_coordinates(grid) | time_coordinate(climate.ocean.timeline))
    species = list(inputs.study.species)
    steps = (maps for year in run.years(draws[:1]) for maps in step_maps(year, grid, species))
    job.write_steps("maps", frame, steps)


def compare(job: Job) -> None:
    """Tabulate the changes of the leading experiment, and of all experiments."""
    runs: dict[str, dict[str, xr.Dataset]] = {}
    for path in job.inputs["runs"]:
        runs.setdefault(path.parent.name, {})[path.stem] = load_netcdf(path)
    tables = {}
    for experiment, climates in runs.items():
        unchanged = climates.pop(UNCHANGED)
        tables[experiment] = change_table(climates, unchanged)
    leading = tables[job.options["lead"]]
    job.write_table("change", leading)
    job.write_table("spread", spread_table(leading))
    job.write_table("experiments", pd.concat(tables, names=["experiment"]).reset_index(level=0))


def check_projection(inputs: TunaInputs, ocean: Ocean) -> list[str | Understood]:
    """Read every climate and zone as the run will, for `shoalcast check`.

    `ocean` is that of the inputs without its forage, which only a run makes.
    """
    study = inputs.study
    plan = study.projection
    assert plan
    case = study.future_fishing()
    zones = zones_of(plan, study.regions, case.closed, inputs.ocean.grid)
    checks: list[Check] = common_statements(inputs, plan, case, zones)
    rows: list[Understood] = []
    for name in plan.climates:
        climate = ChangedOcean(
            ocean,
            plan,
            name,
            layer_bottoms=study.ocean.layer_bottoms,
            trust_grid=study.ocean.trust_grid,
        )
        applied = climate.changes_in(plan.periods[plan.latest_period])
        checks += climate_statements(name, plan, climate, applied)
        rows += climate.understood()
    announce(checks)
    lines = [
        f"climate {check.subject} {check.text}" if check.subject else f"projection: {check.text}"
        for check in checks
        if check.passed
    ]
    return [*lines, *rows]


def _prepared(job: Job) -> _Prepared:
    plan = Projection.model_validate(job.options["projection"])
    inputs, start, draws = drawn_runs(job, plan.draws)
    climate = ChangedOcean(
        inputs.ocean,
        plan,
        job.wildcards["climate"],
        layer_bottoms=job.options["layer_bottoms"],
        trust_grid=job.options["trust_grid"],
    )
    case = _fishing(plan)
    zones = zones_of(plan, inputs.study.regions, case.closed, inputs.ocean.grid)
    run = ClimateRun(inputs, start, plan, climate=climate, case=case, zones=zones)
    return _Prepared(inputs, plan, climate, zones, run, list(draws))


def _fishing(plan: Projection) -> Scenario:
    """Return the scenario, which a job's plan spells out even if the config only names it."""
    assert isinstance(plan.fishing, Scenario)
    return plan.fishing


def _mean_changes(
    climate: ChangedOcean, applied: list[dict[str, np.ndarray]]
) -> dict[str, xr.Variable]:
    """Average what was done to each field in each period over the sea, for the reader to check."""
    grid = climate.ocean.grid
    variables = {}
    for name in climate.ocean.fields:
        wet = grid.layers > np.arange(3)[:, None, None] if name in LAYERED else grid.sea
        area = grid.area * wet
        sums = (np.stack([changes[name] for changes in applied]) * area).sum(axis=(-2, -1))
        usual = climate.baseline[name].mean(axis=0) if name in BY_RATIO else 1.0
        whole = (usual * area).sum(axis=(-2, -1))
        means = np.divide(sums, whole, out=np.full_like(sums, np.nan), where=whole > 0)
        dims = ("period", "layer")[: means.ndim]
        unit = "1" if name in BY_RATIO else UNITS[name]
        variables[f"{name}_change"] = labelled(dims, means, unit, f"mean change of {name} at sea")
    return variables
