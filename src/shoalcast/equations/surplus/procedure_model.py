"""Build the production model that a management procedure refits, as a study of its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, Refusals, suggest
from shoalcast.core.problem import Problem
from shoalcast.core.project import load_study
from shoalcast.core.settings import merge
from shoalcast.equations.arrays import SOURCE, given_data
from shoalcast.equations.model import EquationModel
from shoalcast.equations.models.surplus_production import (
    SURPLUS_PRODUCTION,
    stochastic_reference_points,
)
from shoalcast.equations.problem import problem_from
from shoalcast.equations.surplus.procedure_settings import CATCH_KEYS, INDEX_KEYS, MODEL_KEYS
from shoalcast.equations.surplus.settings import (
    STOCK,
    SurplusStudy,
)
from shoalcast.estimators.state_space.noise import COMMON
from shoalcast.estimators.state_space.settings import StateSpace
from shoalcast.management.closed_loop.assessment import AssessmentModel, YearlyData

# A collapsing truth yields all that a step can take, which is 0.9 of it. With the same limit in the
# assessment, the best fit would lie exactly on that kink, and the search would fail.
_MOST_TAKEN = 0.99
_CATCH_COLUMN = "yearly catch"  # No series can have this name.
# As in the starter: a short series says little about process noise.
_USUAL_ESTIMATOR = {
    "process_sd": {"prior": {"distribution": "lognormal", "median": 0.1, "sd": 0.7}}
}


def procedure_model(
    settings: Mapping[str, Any], real: YearlyData, whole: YearlyData, place: str
) -> AssessmentModel:
    """Make the problem of the `whole` loop, with the default priors that the `real` data give."""
    _refuse_other_keys(settings, list(real.indices), place)
    refusals = Refusals()
    with refusals.noting():
        first = _problem(settings, real)[1]
        study, problem = _problem(settings, whole)
    for error in refusals.errors:
        error.source, error.place = CONFIG, f"{place}.{error.place}".removesuffix(".")
    refusals.raise_any()
    estimators = list(study.estimators.values())
    if len(estimators) != 1 or not isinstance(estimators[0], StateSpace):
        text = "a procedure refits by state_space alone"
        raise InputError(CONFIG, f"{place}.estimators", text, "Give only that estimator")
    exact = problem.model.with_exact_harvest
    if study.dynamics == "annual" and isinstance(exact, EquationModel):
        exact.most_taken = _MOST_TAKEN
    return AssessmentModel(
        problem=replace(problem, parameters=first.parameters, priors_until=None),
        estimator=estimators[0],
        reference_points=partial(_reference_points, study.reference_points == "stochastic"),
    )


def _refuse_other_keys(settings: Mapping[str, Any], indices: list[str], place: str) -> None:
    """Refuse what a procedure's yearly data leave no room for."""

    def check(block: Any, known: Any, at: str) -> None:
        if not isinstance(block, Mapping):
            raise InputError(CONFIG, at, "this is no block of settings", "Write `key: value` lines")
        for key in block.keys() - set(known):
            raise InputError(
                CONFIG, at, f"an assessment takes no '{key}' here", suggest(key, known)
            )

    if "priors_from" in settings:
        text = "the study's `priors_from` cannot be passed on to a procedure's assessment"
        raise InputError(CONFIG, place, text, "Give this block, with the priors as `parameters`")
    check(settings, [*MODEL_KEYS, "catch", "series", "estimators"], place)
    check(settings.get("catch", {}), CATCH_KEYS, f"{place}.catch")
    check(settings.get("series", {}), indices, f"{place}.series")
    for name, block in settings.get("series", {}).items():
        check(block, INDEX_KEYS, f"{place}.series.{name}")


def _problem(settings: Mapping[str, Any], data: YearlyData) -> tuple[SurplusStudy, Problem]:
    columns = {_CATCH_COLUMN: data.catch}
    series = {}
    for name, values in data.indices.items():
        own = dict(settings.get("series", {}).get(name, {}))
        on_log_scale = own.get("likelihood", "lognormal") == "lognormal"
        # A year with an index of 0 keeps its row here, and the refits leave its value out.
        columns[name] = (
            values.where(values > 0, values[values > 0].min()) if on_log_scale else values
        )
        if name in data.log_sds and on_log_scale and "sd" not in own:
            own["sd_column"] = f"{name} sd"
            columns[own["sd_column"]] = data.log_sds[name]
        series[name] = own | {"timing": data.timings[name]}
    fixed = {
        "model": "surplus_production",
        "data": {"file": SOURCE, "time": "time"},
        "catch": {"column": _CATCH_COLUMN},
        "series": series,
        "start": float(data.catch.index[0]),
        "end": float(max(rows.index[-1] for rows in columns.values())) + 1,
    }
    usual = {"estimators": {"state_space": {} if settings.get("defaults") else _USUAL_ESTIMATOR}}
    study = load_study(merge({**usual, **settings}, fixed), CONFIG, "", check_files=False)
    assert isinstance(study, SurplusStudy)
    table = xr.Dataset.from_dataframe(pd.DataFrame(columns).rename_axis("time"))
    arrays = given_data(table, None, SURPLUS_PRODUCTION).series(study, SURPLUS_PRODUCTION)
    return study, problem_from(study, SURPLUS_PRODUCTION, arrays)


def _reference_points(is_stochastic: bool, values: Mapping[str, NDArray]) -> dict[str, NDArray]:
    sd = values[COMMON if COMMON in values else f"process_sd_{STOCK}"] if is_stochastic else 0.0
    return stochastic_reference_points(values, sd)
