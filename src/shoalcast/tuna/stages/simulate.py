"""The stages that run the tuna model."""

import atexit
import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from shoalcast.assessment.proportional import Rival
from shoalcast.core.checks import Check, announce
from shoalcast.core.datasets import MEDIAN, checks_of, with_checks, with_scores
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.results import Skill
from shoalcast.estimators.likelihood.settings import LikelihoodFit
from shoalcast.io.fit_file import load_fit
from shoalcast.io.netcdf import open_netcdf, with_lazy_maps, write_steps
from shoalcast.runner.job import Job
from shoalcast.tuna.assumptions import assumptions_of_forecast, assumptions_of_run
from shoalcast.tuna.baseline import Contest, against_effort, in_unseen_areas
from shoalcast.tuna.fisheries.periods import whole_sums
from shoalcast.tuna.hidden_areas import hidden_area_of
from shoalcast.tuna.inputs import TunaInputs
from shoalcast.tuna.lead_contest import against_tables
from shoalcast.tuna.observations import observed_series
from shoalcast.tuna.problem import build_problem
from shoalcast.tuna.removals import removal_checks, removals_table
from shoalcast.tuna.runs.depletion import depletion_tables
from shoalcast.tuna.runs.fluxes import flux_table
from shoalcast.tuna.runs.scenarios import run_scenarios
from shoalcast.tuna.runs.simulation import Simulation
from shoalcast.tuna.runs.spin_up import SpinUp
from shoalcast.tuna.runs.synthetic import synthetic_tables
from shoalcast.tuna.runs.tags import recapture_maps
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.stages.stored import load_inputs, load_state, state_dataset
from shoalcast.tuna.tags.placement import place_tags
from shoalcast.tuna.trend_profile import TrendFit, fit_trends

_SETTLED = 0.02  # a year


def synthesize(job: Job) -> None:
    inputs = _inputs(job)
    for file, table in synthetic_tables(inputs, inputs.study.seed).items():
        job.write_table("tables", table, file)


def spin_up(job: Job) -> None:
    inputs = _inputs(job)
    start = SpinUp(inputs)(inputs.values)
    checks = _settled(start.drift, "the study's own values")
    announce(checks)
    state = state_dataset(inputs.model, start.state).assign_attrs(drift=json.dumps(start.drift))
    job.write_dataset("state", with_checks(state, checks))


def simulate(job: Job) -> None:
    inputs = _inputs(job)
    fit = _fit(job)
    simulation, frame, steps = _simulation(inputs, job.files, fit, {})
    job.write_steps("simulation", frame, steps)
    job.write_dataset("restart", state_dataset(inputs.model, simulation.runner.state))
    with xr.open_dataset(job.outputs["simulation"]) as run:
        announce(removal_checks(run))
        job.write_table("removals", removals_table(run))
        job.write_skill(_against_effort(inputs, run, fit, _values(inputs, fit)))


def simulation_dataset(
    study: TunaStudy, files: Mapping[str, Path], fit: FitRecord | None, changes: Mapping[str, float]
) -> xr.Dataset:
    """Make the same run as `simulate`, for a notebook. Its maps go to a temporary file."""
    inputs = load_inputs(study, files)
    simulation, frame, steps = _simulation(inputs, files, fit, changes)
    folder = Path(tempfile.mkdtemp(prefix="shoalcast-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_steps(frame, steps, folder / "simulation.nc")
    run = with_lazy_maps(open_netcdf(folder / "simulation.nc"))
    removals = removal_checks(run)
    announce(removals)
    run = with_checks(run, [*checks_of(run), *simulation.runner.checks, *removals])
    return with_scores(run, _against_effort(inputs, run, fit, _values(inputs, fit) | dict(changes)))


def scenarios(job: Job) -> None:
    plan = job.settings(TunaStudy).scenarios
    assert plan
    inputs, start, draws = drawn_runs(job, plan.draws)
    announce(assumptions_of_run(inputs))
    if any(case.forecast_years for case in plan.cases.values()):
        announce(assumptions_of_forecast(inputs))
    job.write_table("table", run_scenarios(inputs, start, plan.cases, draws))


def drawn_runs(
    job: Job, count: int
) -> tuple[TunaInputs, dict[str, np.ndarray], list[dict[str, float]]]:
    """Return the inputs, the spun-up state, and the estimates followed by draws from any fit."""
    inputs = _inputs(job)
    fit = _fit(job)
    draws = [_values(inputs, fit)]
    if fit is not None:
        names = fit.parameters.names.tolist()
        draws += [
            draws[0] | dict(zip(names, row, strict=True))
            for row in fit.parameters.draws[:count].tolist()
        ]
    return inputs, _start(inputs, job.files, fit), draws


def depletion(job: Job) -> None:
    plan = job.settings(TunaStudy).depletion
    assert plan
    inputs, start, (estimates, *draws) = drawn_runs(job, plan.draws)
    own = TrendFit(0.0, estimates, start)
    others = []
    if trends := sorted(set(plan.trends) - {0}):
        fit = _fit(job)
        settings = job.estimator()
        assert fit and isinstance(settings, LikelihoodFit)
        problem = build_problem(inputs.study, job.files)
        others = fit_trends(problem, fit, settings, own=own, trends=trends, ties=inputs.study.ties)
    tables = depletion_tables(inputs, own, draws, others)
    for name, table in tables._asdict().items():
        job.write_table(name, table)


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
    return inputs, SpinUp(inputs).lead_in(_start(inputs, job.files, fit), values), values


def _inputs(job: Job) -> TunaInputs:
    return load_inputs(job.settings(TunaStudy), job.files)


def _fit(job: Job) -> FitRecord | None:
    return load_fit(job.files["fit"]) if "fit" in job.files else None


def _values(inputs: TunaInputs, fit: FitRecord | None) -> dict[str, float]:
    return inputs.values | (fit.estimates if fit else {})


def _start(
    inputs: TunaInputs, files: Mapping[str, Path], fit: FitRecord | None
) -> dict[str, np.ndarray]:
    """Return the state that the fit itself started from."""
    if fit and fit.summary.spin_up_values:
        return SpinUp(inputs)(fit.summary.spin_up_values).state
    return inputs.model.blank_state() | load_state(files["initial_state"])


def _settled(drifts: Mapping[str, float], values: str) -> list[Check]:
    """Test whether each species has stopped changing in a spin-up with those `values`."""
    checks = []
    for species, drift in drifts.items():
        passed = abs(drift) <= _SETTLED
        text = f"with {values}, {species} changes by {drift:.1%} in the last year of the spin-up"
        text += f". The limit is {_SETTLED:.0%}" if passed else ". Raise spin_up.years"
        checks.append(Check.of("settled_stock", passed, text, subject=species))
    return checks


def _simulation(
    inputs: TunaInputs,
    files: Mapping[str, Path],
    fit: FitRecord | None,
    changes: Mapping[str, float],
) -> tuple[Simulation, xr.Dataset, Iterator[dict[str, xr.Variable]]]:
    """Set up a run. Returns it with its coordinates, and its steps, which are yet to be taken."""
    values = _values(inputs, fit) | dict(changes)
    spin_up = SpinUp(inputs)
    checks = assumptions_of_run(inputs)
    spun_with = values if changes else fit and fit.summary.spin_up_values
    if spun_with:
        spun = spin_up(spun_with)
        start = spun.state
        checks = [
            *checks,
            *_settled(spun.drift, "the given values" if changes else "the estimates"),
        ]
    else:
        start = _start(inputs, files, None)
    factors = {}
    for fleet in inputs.model.fleets:
        series = fit.series.get(fleet.name) if fit else None
        if series and series.factor is not None:
            assert fit
            learning = _catchability_then(fit, fleet.name, inputs.study.ties)
            factors[fleet.name] = learning * series.factor[:, fleet.square_of_site]
    simulation = Simulation(inputs, factors)
    announce(checks)
    frame = with_checks(simulation.frame(), checks).assign_attrs(values=json.dumps(values))
    return simulation, frame, simulation.steps(spin_up.lead_in(start, values), values)


def _catchability_then(fit: FitRecord, fishery: str, ties: Mapping[str, str]) -> np.ndarray | float:
    """Give a filter's catchability after each step over its last, as [step, 1].

    A step's effects were found together with the catchability of that step, and fit only that.
    """
    history = fit.parameters.history
    by_name = {} if history is None else fit.parameters.by_name(history[:, MEDIAN])
    name = f"{fishery}.catchability"
    medians = by_name.get(ties.get(name, name))
    if medians is None or fit.summary.state_estimate != "filtered":
        return 1.0
    return medians[:, None] / medians[-1]


def _against_effort(
    inputs: TunaInputs, run: xr.Dataset, fit: FitRecord | None, values: Mapping[str, float]
) -> list[Skill]:
    """Score the run's catches against the baselines that know only the effort."""
    if fit is None:
        return []
    timeline = inputs.ocean.timeline
    series = observed_series(inputs, with_hidden_areas=True)
    rows = []
    for fleet in inputs.model.fleets:
        if fleet.name not in series or not fleet.gear.uses_effort:
            continue
        key = "index_predicted" if fleet.gear.index else "predicted"
        catch, effort = (
            whole_sums(by_step, fleet.sites.months, timeline)
            for by_step in (run[f"{fleet.name}_{key}"].values.T, fleet.sites.effort)
        )
        predicted = fleet.as_fitted(catch, effort)
        has_effects = fit.series[fleet.name].factor is not None
        if has_effects and values == _values(inputs, fit):
            predicted = fit.series[fleet.name].predicted  # exact for records of several steps too
        area = hidden_area_of(inputs.study.hold_out_areas, fleet)
        deviations = inputs.study.species[
            inputs.study.species_of(fleet.name)
        ].recruitment_deviations
        contest = Contest(
            fleet.name,
            series[fleet.name],
            inputs.parameters,
            years=timeline.year,
            months=timeline.month,
            hidden_area=area,
            recruitment_sd=deviations.sd if deviations else 0.0,
        )
        ours = Rival(np.asarray(predicted), dict(values))
        rows += against_effort(contest, ours, fit.held_out)
        rows += in_unseen_areas(contest, ours, fit.held_out)
        rows += against_tables(contest, fit, fleet.fitted_positions)
    return rows
