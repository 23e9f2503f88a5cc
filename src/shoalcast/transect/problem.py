"""A transect study's model and data, as a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihoods import LogNormal, Normal
from shoalcast.core.model import catch_driver
from shoalcast.core.parameters import configure, true_values
from shoalcast.core.problem import Problem, Role, Series
from shoalcast.core.settings import ParameterSettings
from shoalcast.core.wording import listed
from shoalcast.io.netcdf import load_netcdf
from shoalcast.transect.error_models import survey_likelihood
from shoalcast.transect.model.catchability import Catchability
from shoalcast.transect.model.community import Community, TransectModel
from shoalcast.transect.model.integrodifference import Integrodifference
from shoalcast.transect.model.pde import AdvectionDiffusionReaction
from shoalcast.transect.model.seasons import MONTHS
from shoalcast.transect.settings.study import TransectStudy
from shoalcast.transect.settings.survey_errors import SurveyErrors

TIME_UNIT = "year"


def build_problem(study: TransectStudy, files: Mapping[str, Path]) -> Problem:
    data = load_netcdf(files["data"])
    if not study.twin:
        return survey_problem(
            study,
            data.assign_coords({dim: data[f"{dim}_name"].values for dim in ("species", "season")}),
        )
    observed = {name: data[f"{name}_observed"].values for name in study.species}
    return twin_problem(study, observed, {name: data[name].values for name in study.species})


def twin_problem(
    study: TransectStudy,
    observed: Mapping[str, NDArray],
    densities: Mapping[str, NDArray] | None = None,
) -> Problem:
    """`observed` and the true `densities` are [month, point] for each species."""
    twin = study.twin
    assert twin
    positions = np.linspace(0, twin.length, twin.points)
    model = _model(study, Community(positions, study.species, study.predation))
    true = densities or {}
    likelihood = LogNormal() if twin.likelihood == "lognormal" else Normal()
    series = {
        name: Series(rows, likelihood, twin.noise, truth=true.get(name))
        for name, rows in observed.items()
    }
    truth = true_values(model.parameters, study.parameters)
    return replace(_problem(study, model, np.arange(twin.years), series, truth), true_states=true)


def survey_problem(study: TransectStudy, transect: xr.Dataset) -> Problem:
    """The model's points are the centres of the bins."""
    years = transect["year"].values
    unit = transect["mean"].attrs["units"]
    seasons = dict(zip(transect["season"].values.tolist(), transect["month"].values, strict=True))
    for year in study.catchability.changes:
        if not years[0] < year <= years[-1]:
            problem = (
                f"{year} does not split the survey's years, {years[0]} to {years[-1]}, into two "
                "periods"
            )
            raise InputError(CONFIG, "catchability.changes", problem, "Remove it")
    catchability = Catchability(study.catchability, seasons)
    positions = transect["distance"].values
    community = Community(positions, study.species, study.predation, catchability, "km", unit)
    effects = catchability.effects(_months(0, MONTHS * len(years))["month"], len(positions))
    series = {}
    for name in study.species:
        errors = study.errors.get(name, SurveyErrors())
        series[name] = replace(
            _survey_series(name, transect.sel(species=name), errors), effects=effects
        )
    return _problem(study, _model(study, community), years, series, {})


def single_species_problem(
    problem: Problem, study: TransectStudy, species: str, changes: Mapping[str, ParameterSettings]
) -> Problem:
    """The same data and priors for one species, without the others."""
    assert isinstance(problem.model, TransectModel)
    model = _model(study, problem.model.community.alone(species))
    own = {parameter.name for parameter in model.parameters}
    own.update(problem.series[species].likelihood.parameter_names)
    kept = tuple(p for p in configure(problem.parameters, changes) if p.name in own)
    series = {species: problem.series[species]}
    return Problem(model, kept, problem.times, problem.drivers, series, problem.truth, TIME_UNIT)


def _model(study: TransectStudy, community: Community) -> TransectModel:
    for name, species in community.species.items():
        ground = species.spawning.ground
        first, last = community.positions[[0, -1]]
        if ground and (ground[1] <= first or ground[0] >= last):
            place = f"species.{name}.spawning.ground"
            problem = f"it lies outside the model's points, {first:g} to {last:g}"
            raise InputError(CONFIG, place, problem, "Move it onto the transect")
    if study.dynamics == "pde":
        return AdvectionDiffusionReaction(community, study.substeps)
    return Integrodifference(community, study.closed_ends)


def _problem(
    study: TransectStudy,
    model: TransectModel,
    years: NDArray[np.integer],
    series: Mapping[str, Series],
    truth: Mapping[str, float],
) -> Problem:
    first = MONTHS * int(years[0])
    steps = MONTHS * len(years)
    catches = _yearly_catches(study, years)
    drivers = _drivers(catches, first, steps)
    later = partial(_drivers, catches, first + steps)
    of_errors = [parameter for one in series.values() for parameter in one.likelihood.parameters]
    parameters = configure([*model.parameters, *of_errors], study.parameters)
    times = drivers["year"] + drivers["month"] / MONTHS
    return Problem(
        model,
        parameters,
        times,
        drivers,
        series,
        truth,
        TIME_UNIT,
        later_drivers=later,
        recorded_steps={
            name: MONTHS * (max(own) - int(years[-1])) for name, own in catches.items()
        },
        checks=tuple(Check.warning(CheckId.SETTINGS, text) for text in study.unused_settings()),
        roles=dict.fromkeys(model.community.sampling_parameters, Role("sampling")),
    )


def _yearly_catches(study: TransectStudy, years: NDArray) -> dict[str, Mapping[int, float]]:
    """Give each stated catch by year, under the name of its driver."""
    catches: dict[str, Mapping[int, float]] = {}
    for name, species in study.species.items():
        catch = species.catch
        if catch is None:
            continue
        if not isinstance(catch, Mapping):
            catch = dict.fromkeys(years.tolist(), catch)
        last = max([int(years[-1]), *catch])
        if lacking := [str(year) for year in range(years[0], last + 1) if year not in catch]:
            text = f"there is no catch for {listed(lacking, 4)}"
            remedy = (
                f"Give one for each year from {years[0]} to {last}, and 0 if nothing was caught"
            )
            raise InputError(CONFIG, f"species.{name}.catch", text, remedy)
        catches[catch_driver(name)] = catch
    return catches


def _drivers(
    catches: Mapping[str, Mapping[int, float]], first: int, steps: int
) -> dict[str, NDArray[np.float64]]:
    """Give the clock and the catches. After its last year, a catch stays as it was."""
    drivers = _months(first, steps)
    for name, own in catches.items():
        years = drivers["year"].clip(max=max(own)).astype(int)
        drivers[name] = np.array([own[year] for year in years], float)
    return drivers


def _months(first: int, steps: int) -> dict[str, NDArray[np.float64]]:
    year, month = np.divmod(first + np.arange(steps, dtype=float), MONTHS)
    return {"year": year, "month": month + 1}


def _survey_series(species: str, bins: xr.Dataset, errors: SurveyErrors) -> Series:
    def monthly(values: xr.DataArray, between_surveys: float) -> NDArray[np.float64]:
        rows = np.full((bins.sizes["year"], MONTHS, bins.sizes["distance"]), between_surveys)
        rows[:, bins["month"].values - 1] = values.transpose("year", "season", "distance")
        return rows.reshape(-1, bins.sizes["distance"])

    tows = np.maximum(monthly(bins["tows"], 1.0), 1.0)
    sd = np.sqrt(errors.tow_sd**2 / tows + errors.bin_sd**2)
    likelihood = survey_likelihood(species, errors)
    return Series(monthly(bins["mean"], np.nan), likelihood, sd, bins["mean"].attrs["units"])
