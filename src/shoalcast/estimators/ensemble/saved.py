"""Going on from a saved analysis, with the same result as one run over all the data."""

import hashlib
import json
from dataclasses import fields
from typing import Any

import jax
import numpy as np
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.core.model import AT_START
from shoalcast.core.problem import Problem
from shoalcast.estimators.ensemble.batch import Batch
from shoalcast.estimators.ensemble.dataset import track_dataset
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.track import Analysis


def saved_analysis(fit: xr.Dataset) -> Analysis:
    arrays = (fit[f"saved_{name}"].values for name in ("state", "parameters", "noise_root"))
    return Analysis(np.int64(fit.sizes["time"]), *arrays)


def fingerprints(batch: Batch, problem: Problem, seed: int, steps: int) -> dict[str, str]:
    """Digests of all that the analysis after `steps` steps depends on."""
    first = int(problem.start_row)  # Kept apart, since the first release had no such row.
    rows = batch.steps(problem).between(first, steps)
    drivers = {name: x for name, x in rows.drivers.items() if name != AT_START}
    carried = {parameter.name for parameter in batch.estimated}
    seen = ~np.isnan(rows.observed)
    # Without defaults, so that a setting which a later release adds changes no digest.
    given = batch.settings.model_dump(
        mode="json", exclude={"continue_from", "repeats"}, exclude_defaults=True
    )
    settings = json.dumps(given | {"method": batch.settings.method}, sort_keys=True)
    forms = [_beyond_defaults(series.likelihood) for series in problem.series.values()]
    parameters = [
        (p.name, p.name in carried, *map(float, (p.value, p.lower, p.upper, p.prior_sd or 0)))
        + ((str(p.prior),) if p.prior else ())
        for p in problem.parameters
    ]
    parts: dict[str, list] = {
        "seed or estimator settings": [seed, settings],
        "parameters or priors": [parameters, batch.state.shapes, forms],
        "times or drivers": [problem.times[first:steps], *jax.tree.leaves(drivers)],
        "observations": [seen, rows.observed[seen], rows.sd[seen]],
        "first observations": [one[:first] for one in problem.observed.values()],
    }
    return {name: _digest(items) for name, items in parts.items()}


def continued(
    estimator: EnsembleFilter, problem: Problem, seed: int, saved: xr.Dataset, source: str
) -> xr.Dataset:
    """The whole fit, given the fit to the first steps that was `saved` in the file `source`."""
    again = "Remove continue_from to fit all the data from the beginning"
    if "fingerprints" not in saved.attrs:
        raise InputError(source, "", "this is not the fit.nc of an ensemble filter", again)
    if problem.start_row and saved["time"][0] == problem.times[1]:
        start = track_dataset(problem, estimator.run(problem, seed, stop=1))
        saved = _joined(start, saved)
    if saved["time"][0] != problem.times[0]:
        remedy = f"Give the study the same `start` as the saved fit. Or {again.lower()}"
        raise InputError(source, "", "the saved fit starts at another time", remedy)
    done = saved.sizes["time"]
    if done > len(problem.times):
        raise InputError(source, "", "the saved fit runs past the end of the study", again)
    then = json.loads(saved.attrs["fingerprints"])
    for name, digest in fingerprints(estimator.batch, problem, seed, done).items():
        if then.get(name, digest) != digest:
            problem_text = f"the saved fit had different {name} for the steps that it covers"
            raise InputError(source, "", problem_text, again)
    if done == len(problem.times):
        return saved
    later = track_dataset(problem, estimator.run(problem, seed, saved_analysis(saved)))
    return _joined(saved, later).assign_attrs(continued_at=float(saved["time"][-1]))


def _joined(earlier: xr.Dataset, later: xr.Dataset) -> xr.Dataset:
    """What has no time is the later one's."""
    timed = [name for name in later.data_vars if "time" in later[name].dims]
    # The first release kept no members' past.
    for name in {*timed} - {*earlier.data_vars}:
        earlier = earlier.assign({name: later[name].reindex(time=earlier["time"])})
    rows = xr.concat([earlier[timed], later[timed]], "time", coords="minimal", compat="override")
    whole = later.drop_dims("time").merge(rows, compat="override", join="exact")
    return whole.assign_attrs(later.attrs)


def _beyond_defaults(likelihood: Any) -> tuple[str, dict[str, Any]]:
    values = {
        field.name: (getattr(likelihood, field.name), field.default) for field in fields(likelihood)
    }
    return type(likelihood).__name__, {
        name: value for name, (value, default) in values.items() if value != default
    }


def _digest(items: list) -> str:
    digest = hashlib.sha256()
    for item in items:
        is_array = isinstance(item, np.ndarray | jax.Array)
        digest.update(np.asarray(item).tobytes() if is_array else repr(item).encode())
    return digest.hexdigest()[:16]
