"""Go on from a saved analysis, with the same result as one run over all the data."""

import hashlib
import json
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any, TypeVar

import jax
import numpy as np

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import InputError
from shoalcast.core.fit_record import FinalMembers, FitRecord, stored_fields
from shoalcast.core.model import AT_START
from shoalcast.core.problem import Problem
from shoalcast.core.wording import listed
from shoalcast.estimators.ensemble.batch import Batch
from shoalcast.estimators.ensemble.filter import EnsembleFilter
from shoalcast.estimators.ensemble.record import ensemble_record
from shoalcast.estimators.ensemble.settings import UNTUNED
from shoalcast.estimators.ensemble.track import Analysis

_START_AGAIN = "Remove continue_from to fit all the data from the beginning"
_EFFECTS = "effects on the series"
_REPEATED_STEPS = 3  # More would let a chaotic model magnify its rounding errors.
Part = TypeVar("Part")


def fingerprints(
    batch: Batch, problem: Problem, seed: int, steps: int, without: Collection[str] = ()
) -> dict[str, str]:
    """Compute digests of all that the analysis after `steps` steps depends on.

    `without` are states that a saved fit lacks.
    """
    shapes = {name: x for name, x in batch.state.shapes.items() if name not in without}
    first = int(problem.start_row)  # Kept apart, since the first release had no such row.
    rows = batch.steps(problem).between(first, steps)
    drivers = {name: x for name, x in rows.drivers.items() if name != AT_START}
    carried = {parameter.name for parameter in batch.estimated}
    seen = ~np.isnan(rows.observed)
    # Without defaults, so that a setting which a later release adds changes no digest.
    aside = {"continue_from", "repeats", "leads", "self_tuning"}
    given = batch.settings.model_dump(mode="json", exclude=aside, exclude_defaults=True)
    if batch.tuning.is_automatic:
        given["self_tuning"] = True
    else:
        given = {key: x for key, x in given.items() if key not in UNTUNED or x != UNTUNED[key]}
    settings = json.dumps(given | {"method": batch.settings.method}, sort_keys=True)
    likelihoods = [_beyond_defaults(series.likelihood) for series in problem.series.values()]
    parameters = [
        (p.name, p.name in carried, *map(float, (p.value, p.lower, p.upper, p.prior_sd or 0)))
        + ((str(p.prior),) if p.prior else ())
        for p in problem.parameters
    ]
    parts: dict[str, list] = {
        "seed or estimator settings": [seed, settings],
        "parameters or priors": [parameters, shapes, likelihoods],
        "times or drivers": [problem.times[first:steps], *jax.tree.leaves(drivers)],
        "observations": [seen, rows.observed[seen], rows.sd[seen]],
        "first observations": [series[:first] for series in problem.observed.values()],
    }
    if batch.effects.layout.size:
        parts[_EFFECTS] = [*batch.effects.definition(), *rows.covariates]
    return {name: _digest(items) for name, items in parts.items()}


def continued(
    estimator: EnsembleFilter, problem: Problem, seed: int, saved: FitRecord, source: str
) -> FitRecord:
    """Finish the fit whose first steps were `saved` in the file `source`."""
    if saved.summary.fingerprints is None or saved.final is None:
        raise InputError(source, "", "this is not the fit.nc of an ensemble filter", _START_AGAIN)
    added = added_states(estimator.batch, problem, saved)
    if problem.start_row and saved.times[0] == problem.times[1]:
        # The first release had no row for the start.
        saved = _joined(ensemble_record(problem, estimator.run(problem, seed, stop=1)), saved)
    _refuse_other_past(estimator.batch, problem, seed, saved=saved, source=source, added=added)
    checks = _other_model(estimator, problem, seed, saved=saved, source=source)
    if added:
        text = (
            f"{source} is from a release that did not keep {listed(added)}. Up to the time "
            f"{saved.times[-1]:g}, the totals are counted as they were in that release. "
            f"{_START_AGAIN}"
        )
        checks = (Check.warning(CheckId.STALE, text),)
    done = len(saved.times)
    if done == len(problem.times):
        return replace(saved, checks=checks or saved.checks)
    final = final_members(estimator.batch, problem, saved)
    effects = final.state[:, :0] if final.effects is None else final.effects
    log_inflation = 0.0 if saved.steps.log_inflation is None else saved.steps.log_inflation[-1]
    members = (final.state, final.parameters, final.noise_root, effects)
    start = Analysis._make((np.int64(done), *members, np.float64(log_inflation)))
    whole = _joined(saved, ensemble_record(problem, estimator.run(problem, seed, start)))
    summary = replace(whole.summary, continued_at=float(saved.times[-1]))
    return replace(whole, summary=summary, checks=checks)


def _other_model(
    estimator: EnsembleFilter, problem: Problem, seed: int, saved: FitRecord, source: str
) -> tuple[Check, ...]:
    """Repeat the first steps, since no digest covers the model's code or its numerical scheme."""
    stop = min(_REPEATED_STEPS, len(saved.times))
    again = estimator.run(problem, seed, stop=stop).predicted
    if all(
        np.allclose(rows.reshape(stop, -1), saved.series[name].predicted[:stop], 1e-5, 0, True)
        for name, rows in again.items()
        if name in saved.series
    ):
        return ()
    text = (
        f"the model now predicts the first steps of {source} differently, so its equations or "
        f"their steps have changed. This fit joins two models. {_START_AGAIN}"
    )
    return (Check.warning(CheckId.STALE, text),)


def added_states(batch: Batch, problem: Problem, fit: FitRecord) -> list[str]:
    """List the bookkeeping states that the model has gained since a release stored the fit."""
    assert fit.final
    if fit.final.state.shape[1] == batch.state.size:
        return []
    names = (name for name in batch.state.shapes if name not in fit.all_states)
    return [name for name in names if problem.model.variables[name].bookkeeping]


def final_members(batch: Batch, problem: Problem, fit: FitRecord) -> FinalMembers:
    """Return the fit's last members. An added state takes its initial value until the next step."""
    final = fit.final
    assert final and final.noise_root is not None
    if not (added := added_states(batch, problem, fit)):
        return final
    is_old = np.repeat([name not in added for name in batch.state.shapes], batch.state.sizes)
    start = batch.state.join(problem.model.initial_state(problem.values))
    state = np.tile(start, (len(final.state), 1))
    state[:, is_old] = final.state
    noise_root = np.zeros((len(final.noise_root), len(start)))
    noise_root[:, is_old] = final.noise_root
    return replace(final, state=state, noise_root=noise_root)


def _refuse_other_past(
    batch: Batch, problem: Problem, seed: int, saved: FitRecord, source: str, added: list[str]
) -> None:
    if saved.times[0] != problem.times[0]:
        remedy = f"Give the study the same `start` as the saved fit. Or {_START_AGAIN.lower()}"
        raise InputError(source, "", "the saved fit starts at another time", remedy)
    if len(saved.times) > len(problem.times):
        raise InputError(source, "", "the saved fit runs past the end of the study", _START_AGAIN)
    stored = saved.summary.fingerprints or {}
    present = fingerprints(batch, problem, seed, len(saved.times), added)
    for name in dict.fromkeys([*present, _EFFECTS]):
        # The first release had fewer digests, but that of the effects is absent only without any.
        if (name in stored or name == _EFFECTS) and stored.get(name) != present.get(name):
            text = f"the saved fit had different {name} for the steps that it covers"
            raise InputError(source, "", text, _START_AGAIN)


def _joined(earlier: FitRecord, later: FitRecord) -> FitRecord:
    """Join the arrays that have a time. Everything else is the later fit's."""

    def join(first: object, second: Part) -> Part:
        arrays = {}
        for name, stored in stored_fields(type(second)).items():
            start, rest = getattr(first, name, None), getattr(second, name)
            if rest is None or not stored.dims.startswith("time"):
                continue
            # The first release kept no members' past, and an earlier model may have fewer states.
            if start is None or start.shape[1:] != rest.shape[1:]:
                start = np.full((len(earlier.times), *rest.shape[1:]), np.nan, rest.dtype)
            arrays[name] = np.concatenate([start, rest])
        return replace(second, **arrays)  # type: ignore[type-var]

    return replace(
        later,
        times=np.append(earlier.times, later.times),
        all_states={x: join(earlier.all_states.get(x), y) for x, y in later.all_states.items()},
        series={name: join(earlier.series[name], series) for name, series in later.series.items()},
        parameters=join(earlier.parameters, later.parameters),
        steps=join(earlier.steps, later.steps),
    )


def _beyond_defaults(likelihood: Any) -> tuple[str, dict[str, Any]]:
    """Describe a likelihood by its class, and by the fields that differ from their defaults."""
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
