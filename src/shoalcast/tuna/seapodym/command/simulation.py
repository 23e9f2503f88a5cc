"""Run a parfile and write SEAPODYM's outputs as the run goes."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import jax
import numpy as np

from shoalcast.core.model import Drivers, Fields
from shoalcast.core.problem import Series
from shoalcast.tuna.observations import observed_series
from shoalcast.tuna.runs.running import Runner
from shoalcast.tuna.seapodym.command.case import SUBSTEPS, Case
from shoalcast.tuna.seapodym.command.catch_tables import CatchTables
from shoalcast.tuna.seapodym.command.maps import map_writer, species_maps, write_final_cohorts
from shoalcast.tuna.seapodym.command.sums import Sums
from shoalcast.tuna.seapodym.command.tag_maps import write_tag_maps
from shoalcast.tuna.seapodym.command.zone_sums import ZoneSums
from shoalcast.tuna.seapodym.parfile.regions import eez_names
from shoalcast.tuna.tags.fitting import Tagging


class ParfileRun:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.inputs = case.inputs

    def simulate(self, folder: Path, values: Mapping[str, float] | None = None) -> None:
        inputs = self.inputs
        document = self.case.parfile.document
        values = values or inputs.values
        start = self.case.start
        model = inputs.model
        schedule = inputs.schedule()
        observed = observed_series(inputs)
        if tags := self.case.tags:
            tagging = Tagging(tags, inputs.ocean.timeline)
            model = tagged = tagging.model(model)
            start = start | tagged.no_tags()
            schedule = tagging.schedule(schedule)
            observed["tags"] = tagging.series()
        every_cohort = document.is_on("write_all_cohorts_dym")
        sums = Sums(inputs)
        zones = ZoneSums(inputs, eez_names(document))
        catches = CatchTables(inputs, document.is_on("write_all_fisheries_dym"))

        def keep(fields: Fields, drivers: Drivers) -> tuple:
            maps = {
                n: x for s in model.stocks for n, x in species_maps(s, fields, every_cohort).items()
            }
            seen = model.observe(fields, values, drivers)
            if tags:
                maps[f"{tags.stock.name}_recru"] = fields["tags_moved"].sum(axis=0)
                seen["tags_recaptured"] = fields["tags_recaptured"]
            caught = {fleet.name: fields[f"{fleet.name}_caught"] for fleet in model.fleets}
            return (
                maps,
                (sums.measure(fields, drivers), zones.measure(fields)),
                caught,
                seen,
            )

        runner = Runner(model, keep, SUBSTEPS)
        seen = []
        with ExitStack() as stack:
            writers: dict = {}
            for step, (maps, (totals, in_zones), caught, series) in enumerate(
                runner.run(start, values, schedule)
            ):
                for name, field in (maps | catches.add(step, caught)).items():
                    if name not in writers:
                        writers[name] = stack.enter_context(
                            map_writer(inputs, folder / f"{name}.dym")
                        )
                    writers[name].append(field)
                sums.add(totals, catches.latest)
                zones.add(step, in_zones, caught)
                seen.append(series)
        sums.write(folder)
        catches.write(folder, document.whole("nb_fishery", default=0))
        zones.write(folder)
        write_final_cohorts(inputs, runner.state, folder)
        if tags:
            predicted = np.stack([step["tags_recaptured"] for step in seen])
            write_tag_maps(folder / "tags", tags, predicted, inputs.ocean.timeline)
        print_objective(observed, seen, values)


def print_objective(
    observed: Mapping[str, Series], seen: list[dict], values: Mapping[str, float]
) -> None:
    costs = {}
    for name, one in observed.items():
        predicted = np.stack([step[name] for step in seen])
        cost = jax.jit(one.likelihood.cost)(one.observed, predicted, one.sd, values)
        costs[name] = float(cost)
    if costs:
        parts = ", ".join(f"{name} {cost:.10g}" for name, cost in costs.items())
        print(f"Objective: {sum(costs.values()):.10g} ({parts})")
