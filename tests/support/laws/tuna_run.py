"""Run the stages of a tuna study in this process, with the inputs and plans of their rules.

As in the workflow, a stage does not run again for the same settings and the same input values.
"""

import atexit
import hashlib
import json
import logging
import shutil
import tempfile
from contextlib import chdir, contextmanager
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name

import jax
import pandas as pd
import xarray as xr

from shoalcast.core.project import load_study
from shoalcast.io.netcdf import load_netcdf
from shoalcast.report.page import read_chapter
from shoalcast.runner import wiring
from shoalcast.runner.job import Job
from shoalcast.tuna import wiring as tuna
from shoalcast.tuna.problem import build_problem

_ROOT = Path(tempfile.mkdtemp(prefix="tuna-laws-"))
atexit.register(shutil.rmtree, _ROOT, ignore_errors=True)
_RESULTS = Path("results/s")
_WILDCARDS = {"study": "s", "experiment": "main"}
_DONE = {}


class Run:
    """The results of a `Tuna`. Each is made when it is first asked for."""

    def __init__(self, stated):
        self.folder = Path(tempfile.mkdtemp(dir=_ROOT))
        self.warnings = []
        self._digests = {}
        for name, content in stated.files.items():
            _write(content, self.folder / name)
        with chdir(self.folder):
            self.study = load_study(stated.config, "config.yaml", "studies.s")

    def path(self, result):
        return self.folder / _RESULTS / result

    def load(self, result):
        return load_netcdf(self.path(result))

    @cached_property
    def forcing(self):
        sources = {"sources": tuna.ocean_sources(self.study, _WILDCARDS)}
        self._stage(tuna.forcing_plan, sources, {"forcing": "ocean/forcing.nc"})
        return self.load("ocean/forcing.nc")

    @cached_property
    def fisheries(self):
        _ = self.forcing
        for name in self.study.fisheries:
            inputs = tuna.fishery_sources(self.study, {"fishery": name}) | _ocean("forcing")
            outputs = {"sites": f"fisheries/{name}.nc", "records": f"fisheries/{name}.records.csv"}
            self._stage(tuna.fishery_plan, inputs, outputs, fishery=name)
        return {x: self.load(f"fisheries/{x}.nc") for x in self.study.fisheries}

    @cached_property
    def files(self):
        """The prepared files of the model, up to its spin-up."""
        _ = self.fisheries
        means = {"climatology": "ocean/climatology.nc"}
        self._stage(tuna.climatology_plan, _ocean("forcing"), means)
        forage = {name: f"ocean/{name}.nc" for name in ("forage", "forage_climatology")}
        forage["skill"] = "ocean/forage_skill.csv"
        self._stage(tuna.forage_plan, _ocean("forcing", "climatology"), forage)
        inputs = tuna.spin_up_files(self.study, _WILDCARDS)
        self._stage(tuna.spin_up_plan, inputs, {"state": "spin_up/main.nc"})
        return {key: self.path(file) for key, file in self.study.problem_files("main").items()}

    @cached_property
    def simulation(self):
        _ = self.files
        outputs = {"simulation": "tuna/main.nc", "restart": "tuna/main.restart.nc"}
        outputs |= {"skill": "tuna/main.skill.csv", "removals": "removals/main.csv"}
        self._stage(tuna.simulation_plan, tuna.fitted_files(self.study, _WILDCARDS), outputs)
        return self.load("tuna/main.nc")

    @cached_property
    def scenarios(self):
        """The values of scenarios/main.csv, by scenario, species, region, quantity and date."""
        _ = self.files
        inputs = tuna.fitted_files(self.study, _WILDCARDS)
        self._stage(tuna.scenarios_plan, inputs, {"table": "scenarios/main.csv"})
        table = pd.read_csv(self.path("scenarios/main.csv"))
        table = table.set_index(["scenario", "species", "region", "quantity", "date"])
        return table["value"].sort_index()

    @cached_property
    def projection(self):
        """The rows of projection/change.csv, by climate, region, period, species and quantity."""
        _ = self.files
        inputs = tuna.fitted_files(self.study, _WILDCARDS)
        for file in self.study.projection_runs():
            plan = tuna.climate_plan("project")
            self._stage(plan, inputs, {"projected": file}, climate=Path(file).stem)
        tables = {name: f"projection/{name}.csv" for name in ("change", "spread", "experiments")}
        runs = {"runs": tuna.projection_runs(self.study, _WILDCARDS)}
        self._stage(tuna.comparison_plan, runs, tables)
        table = pd.read_csv(self.path("projection/change.csv"))
        return table.set_index(list(table.columns[:5])).sort_index()

    @cached_property
    def problem(self):
        files = self.files
        with chdir(self.folder):
            return build_problem(self.study, files)

    @cached_property
    def costs(self):
        """The negative log-likelihood of each series, which is what a fit minimises."""
        problem = self.problem

        def costs(values, drivers, observed):
            return problem.costs(problem.predict(values, drivers), values, observed)

        found = jax.jit(costs)(problem.values, problem.drivers, problem.observed)
        return {name: float(cost) for name, cost in found.items()}

    def chapter(self, name):
        """The items of one chapter of the page. Its results must have been made."""
        wildcards = _WILDCARDS | {"chapter": name}
        inputs = {"results": wiring.chapter_files(self.study, wildcards)}
        self._stage(wiring.chapter_plan, inputs, {"figures": f"figures/{name}"}, chapter=name)
        return read_chapter(self.path(f"figures/{name}"))

    def check(self):
        """The warnings of the part of `shoalcast check` that reads the inputs."""
        with chdir(self.folder), _warnings() as said:
            lines = resolve_name(self.study.input_checker)(self.study)
        return said + [flag for line in lines for flag in getattr(line, "flags", ())]

    def _stage(self, planner, inputs, outputs, **more):
        wildcards = _WILDCARDS | more
        inputs = {
            name: [Path(path) for path in ([paths] if isinstance(paths, str) else paths)]
            for name, paths in inputs.items()
        }
        outputs = {name: _RESULTS / file for name, file in outputs.items()}
        with chdir(self.folder):
            plan = json.loads(planner(self.study, wildcards))
            read = [*(path for paths in inputs.values() for path in paths), *plan["files"]]
            decisive = [plan["function"], plan["settings"], plan["options"], wildcards]
            key = json.dumps([*decisive, [self._digest(Path(path)) for path in read]])
            for path in outputs.values():
                path.parent.mkdir(parents=True, exist_ok=True)
            if key not in _DONE:
                with _warnings() as said:
                    resolve_name(plan["function"])(Job(plan, wildcards, inputs, outputs))
                _DONE[key] = self.folder, said
            folder, said = _DONE[key]
            for path in outputs.values():
                if not path.exists():
                    path.symlink_to(folder / path)
        self.warnings += said

    def _digest(self, path):
        """Of a user's file, or of the values of a result, whose attributes name its sources."""
        if path not in self._digests:
            content = path.read_bytes()
            if path.is_relative_to(_RESULTS) and path.suffix == ".nc":
                arrays = load_netcdf(path).variables
                content = repr([(x, arrays[x].values.tolist()) for x in arrays]).encode()
            self._digests[path] = hashlib.sha256(content).hexdigest()
        return self._digests[path]


def _ocean(*names):
    return {name: f"{_RESULTS}/ocean/{name}.nc" for name in names}


def _write(content, path):
    if isinstance(content, xr.Dataset):
        content.to_netcdf(path)
    elif isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False)
    else:
        path.write_text(content)


@contextmanager
def _warnings():
    said = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: said.append(record.getMessage())
    logger = logging.getLogger("shoalcast")
    logger.addHandler(handler)
    try:
        yield said
    finally:
        logger.removeHandler(handler)
