"""The stages that prepare a tuna study's forcing, forage and fisheries."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import TYPE_CHECKING

import numpy as np

from shoalcast.core.checks import announce
from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.io.understood import Understood, with_understood
from shoalcast.runner.job import Job
from shoalcast.tuna.fisheries.accounts import raised_shares
from shoalcast.tuna.fisheries.gridded import GriddedFishery
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.ocean.audit import Account, store_accounts
from shoalcast.tuna.ocean.fields import Maps, Ocean, monthly_means
from shoalcast.tuna.ocean.forcing import open_forage
from shoalcast.tuna.ocean.history import History, open_with_history
from shoalcast.tuna.settings.catch_data import LENGTH_BIN_CM, CatchFile, LengthFile
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.settings.study import TunaStudy
from shoalcast.tuna.store import fields_dataset, fishery_dataset, read_climatology, read_ocean

if TYPE_CHECKING:
    from shoalcast.core.problem import Problem
    from shoalcast.tuna.inputs import TunaInputs


def read_forcing(job: Job) -> None:
    study = job.settings(TunaStudy)
    ocean, accounts = open_with_history(study.ocean, study.climatology)
    job.write_dataset("forcing", fields_dataset(ocean, ocean.fields))
    store_accounts(accounts, job.outputs["forcing"])


def average_months(job: Job) -> None:
    ocean = read_ocean(job.input("forcing"))
    _write_climatology(job, "climatology", ocean, ocean.fields, [])


def make_forage(job: Job) -> None:
    settings = job.settings(TunaStudy).forage
    ocean = read_ocean(job.input("forcing"))
    trust_grid = job.options["trust_grid"]
    prey = list(settings.groups)
    scores = []
    accounts: list[Account] = []
    history = History(
        ocean.timeline, job.options["history_steps"], job.settings(TunaStudy).climatology
    )

    def from_files(pattern: str) -> Maps:
        forced = history.forced(ocean)
        return history.before(open_forage(settings, pattern, forced, trust_grid, accounts))

    with TemporaryFile(dir=job.outputs["forage"].parent) as scratch:
        if settings.supplied:
            fields = {"forage": from_files(settings.supplied)}
        else:
            from shoalcast.tuna.runs.forage import (
                KEPT,  # needs JAX
                ForageRun,  # needs JAX
            )

            run = ForageRun(settings, ocean, read_climatology(job.input("climatology")))
            shape = (len(KEPT), len(ocean.timeline), len(prey), *ocean.grid.shape)
            stored = np.memmap(scratch, np.float32, "w+", shape=shape)
            for step, kept in enumerate(run.steps()):
                stored[:, step] = [kept[name] for name in KEPT]
            fields = dict(zip(KEPT, stored, strict=True))
            if settings.reference:
                scores = run.skill(fields["forage"], from_files(settings.reference))
        job.write_dataset("forage", fields_dataset(ocean, fields, prey))
        _write_climatology(job, "forage_climatology", ocean, fields, prey)
    store_accounts(accounts, job.outputs["forage"])
    job.write_skill(scores, experiment="forage")


def grid_fishery(job: Job) -> None:
    import pandas as pd

    name = job.wildcards["fishery"]
    ocean = read_ocean(job.input("forcing"))
    fishery = Fishery.model_validate(job.options["fishery"])
    if fishery.generate:
        fishery = _reading_tables(name, fishery, job.input("generated"))
    understood: list[Understood] = []
    sites = _gridded(name, fishery, ocean, understood)
    unit = "t" if fishery.catch_unit == "tonnes" else "1"
    dataset = fishery_dataset(sites, ocean.timeline, unit)
    job.write_dataset("sites", with_understood(dataset, [] if fishery.generate else understood))
    rows = [(fate, *tally) for fate, tally in sites.ledger.items()]
    job.write_table("records", pd.DataFrame(rows, columns=["fate", "records", "effort", "catch"]))


def check_inputs(study: TunaStudy) -> list["str | Understood | Problem"]:
    """For `shoalcast check`."""
    from shoalcast.tuna.assumptions import assumptions_of_run
    from shoalcast.tuna.el_nino import read_index
    from shoalcast.tuna.inputs import TunaInputs
    from shoalcast.tuna.outline import outline_of
    from shoalcast.tuna.runs.forage import KEPT
    from shoalcast.tuna.runs.spin_up import read_cohorts
    from shoalcast.tuna.runs.synthetic import generated_effort
    from shoalcast.tuna.runs.tags import stand_in_tags
    from shoalcast.tuna.tags.placement import place_tags

    ocean, accounts = open_with_history(study.ocean, study.climatology)
    forced = History(ocean.timeline, study.ocean.history_steps, study.climatology).forced(ocean)
    for pattern in filter(None, (study.forage.supplied, study.forage.reference)):
        open_forage(study.forage, pattern, forced, study.ocean.trust_grid, accounts)
    rows, columns = ocean.grid.shape
    lines: list[str | Understood] = [
        f"ocean: {columns} × {rows} cells, {ocean.grid.sea.sum()} at sea, {len(ocean.timeline)} "
        "steps"
    ]
    lines += [account() for account in accounts]
    lines += _checked_regions(study, ocean.grid)
    fisheries = {}
    understood: list[Understood] = []
    for name, one in study.fisheries.items():
        sites = (
            generated_effort(name, one.generate, ocean, study.seed)
            if one.generate
            else _gridded(name, one, ocean, understood)
        )
        fisheries[name] = sites
        lines.append(
            f"records of {name}: "
            + ", ".join(f"{t.records} {fate}" for fate, t in sites.ledger.items() if t.records)
        )
        if one.totals:
            lines.append(f"catch of {name}: {raised_shares(sites.ledger)}")
    # Not 0, or a scenario that scales the forage would seem to have no effect.
    stand_in = np.ones((1, len(study.forage.groups), *ocean.grid.shape))
    forage = dict.fromkeys(["forage"] if study.forage.supplied else KEPT, stand_in)
    in_the_runs_order = {name: fisheries[name] for name in sorted(fisheries)}
    inputs = TunaInputs(study, ocean.with_fields(forage), in_the_runs_order)
    announce(assumptions_of_run(inputs))
    lines += _checked_future(inputs, ocean)
    for stock in inputs.model.stocks:
        if stock.species.initial_cohorts:
            read_cohorts(stock, ocean.grid)
    if study.tags and study.tags.data:
        lines.append(f"tags: {place_tags(inputs)}")
    elif study.tags:
        lines.append(f"tags: {len(stand_in_tags(inputs, study.tags))} to be generated")
    if study.el_nino:
        index = read_index(study.el_nino, ocean.timeline.dates)
        lines.append(f"el_nino: the index runs from {index.index[0]} to {index.index[-1]}")
    lines.append(f"{sum(p.estimate for p in inputs.parameters)} parameters to estimate")
    if not study.estimators:
        return [*lines, *understood]
    return [*lines, *understood, outline_of(_with_stand_in_catches(inputs))]


def _checked_future(inputs: "TunaInputs", ocean: Ocean) -> list[str | Understood]:
    """Check the forecasts, the scenarios and any projection. `ocean` has no forage."""
    from shoalcast.tuna.assumptions import assumptions_of_forecast
    from shoalcast.tuna.runs.scenarios import CaseFishing
    from shoalcast.tuna.stages.project import check_projection

    study = inputs.study
    cases = study.scenarios.cases.values() if study.scenarios else ()
    if study.forecast or any(case.forecast_years for case in cases):
        announce(assumptions_of_forecast(inputs))
    for case in cases:
        fishing = CaseFishing(inputs, case)
        fishing.check()
        announce(fishing.doubts())
    return check_projection(inputs, ocean) if study.projection else []


def _with_stand_in_catches(inputs: "TunaInputs") -> "TunaInputs":
    """Give each generated fishery the records that it will have, with made-up amounts."""
    from shoalcast.tuna.runs.synthetic import stand_in_tables

    fisheries = dict(inputs.fisheries)
    with TemporaryDirectory() as folder:
        for fleet in inputs.model.fleets:
            fishery = inputs.study.fisheries[fleet.name]
            if fishery.generate:
                for file, table in stand_in_tables(inputs, fleet).items():
                    table.to_csv(Path(folder, file), index=False)
                reading = _reading_tables(fleet.name, fishery, Path(folder))
                fisheries[fleet.name] = _gridded(fleet.name, reading, inputs.ocean, [])
    return replace(inputs, fisheries=fisheries)


def _checked_regions(study: TunaStudy, grid: Grid) -> list[str]:
    """Read every region as the run will, and say how much sea each one counts."""
    from shoalcast.tuna.region_shares import described, separate_shares

    regions = {f"region {name}": region for name, region in study.regions.items()}
    for name, prior in study.stock_priors.items():
        if prior.region:
            regions[f"region of the prior on {name}"] = prior.region
    for name, case in study.scenarios.cases.items() if study.scenarios else ():
        regions |= {f"closed in {name}, {region}": region for region in case.closed}
    lines = [f"{name}: {described(region, grid)}" for name, region in regions.items()]

    separate: dict[str, list[str]] = {}
    if study.fluxes:
        separate["fluxes.regions"] = study.fluxes.regions or list(study.regions)
    if study.regional_estimates:
        separate["regional_estimates.regions"] = list(study.regional_estimates.regions)
    for setting, names in separate.items():
        separate_shares({name: study.regions[name] for name in names}, grid, setting)
    return lines


def _gridded(
    name: str, fishery: Fishery, ocean: Ocean, understood: list[Understood]
) -> GriddedFishery:
    sites = prepare_fishery(name, fishery, ocean.grid, ocean.timeline, understood)
    if not len(sites.lon):
        fates = ", ".join(
            f"{tally.records} {fate}" for fate, tally in sites.ledger.items() if tally.records
        )
        remedy = "Check the dates and the grid, or remove the fishery"
        remedy = ". ".join([*(flag for row in understood[-1:] for flag in row.flags), remedy])
        file = (fishery.data or fishery.totals)[0].file
        raise InputError(file, name, f"no record can be used ({fates})", remedy)
    if fishery.index and not sites.effort.any():
        remedy = "Check the column of `effort`, or remove `index`"
        raise InputError(fishery.data[0].file, name, "no record has any effort", remedy)
    return sites


def _reading_tables(name: str, fishery: Fishery, folder: Path) -> Fishery:
    """Generated data go through the same readers as anyone's."""
    plan = fishery.generate
    assert plan
    samples = LengthFile(
        file=str(folder / f"{name}.lengths.csv"), region=plan.ground, bin_cm=LENGTH_BIN_CM
    )
    data = CatchFile(file=str(folder / f"{name}.csv"), degrees=plan.degrees)
    return fishery.model_copy(
        update={"data": [data], "lengths": [samples] if plan.sampled_fish else []}
    )


def _write_climatology(
    job: Job, name: str, ocean: Ocean, fields: Mapping[str, Maps], prey: list[str]
) -> None:
    steps = job.settings(TunaStudy).climatology.spin_up_steps(ocean.timeline)
    means = {key: monthly_means(maps, ocean.timeline, steps) for key, maps in fields.items()}
    job.write_dataset(name, fields_dataset(ocean, means, prey, by_month=True))
