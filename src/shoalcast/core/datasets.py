"""What all labelled results share: units, quantiles, checks and scores. It loads no JAX."""

import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from shoalcast.core.checks import Check, CheckId, failed, id_of_title
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.results import Skill

QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
BAND = [QUANTILES.index(level) for level in (0.025, 0.5, 0.975)]
"""Where the lower end, the median and the upper end of a 95% interval are among `QUANTILES`."""
MEDIAN = QUANTILES.index(0.5)


def labelled(
    dims: str | Sequence[Hashable], values: ArrayLike, unit: str, description: str
) -> xr.Variable:
    """Make a variable with the two attributes that every result has."""
    return xr.Variable(dims, values, {"units": unit, "long_name": description})


def quantile_axis() -> xr.Variable:
    return labelled("quantile", list(QUANTILES), "1", "probability of a lower value")


def distinct(groups: Iterable[tuple[str, Mapping[str, object]]]) -> dict:
    """Join the variables of several owners, such as stocks, and refuse two of the same name."""
    variables: dict[str, object] = {}
    owners: dict[str, str] = {}
    for owner, group in groups:
        for name, variable in group.items():
            if name in owners:
                problem = f"the results of {owners[name]} and of {owner} would both be '{name}'"
                raise InputError(CONFIG, "", problem, "Rename that stock or series")
            owners[name] = owner
            variables[name] = variable
    return variables


def state_names(result: xr.Dataset) -> list[str]:
    """List the state variables of a forecast, a retrospective analysis or a simulation."""
    return json.loads(result.attrs["states"])


def with_checks(result: xr.Dataset, checks: Iterable[Check]) -> xr.Dataset:
    """Store checks in a result. `checks` and `warnings` are the short forms that users read."""
    checks = list(checks)
    return result.assign_attrs(
        check_records=json.dumps([asdict(check) for check in checks]),
        checks=json.dumps([(check.title, check.passed, check.text) for check in checks]),
        warnings=json.dumps([check.text for check in failed(checks)]),
    )


def checks_of(result: xr.Dataset) -> tuple[Check, ...]:
    """Read the checks of a result. Earlier releases stored only the short forms."""
    if "check_records" in result.attrs:
        return tuple(map(Check.from_stored, json.loads(result.attrs["check_records"])))
    if "checks" in result.attrs:
        rows = json.loads(result.attrs["checks"])
        return tuple(Check.of(id_of_title(title), passed, text) for title, passed, text in rows)
    warnings = json.loads(result.attrs.get("warnings", "[]"))
    return tuple(Check.warning(CheckId.RUN, text) for text in warnings)


def with_scores(result: xr.Dataset, scores: Sequence[Skill]) -> xr.Dataset:
    """Store rows of skill.csv in a result, along the dimension `score`."""
    series, metrics, values, baselines = ([row[at] for row in scores] for at in range(4))
    return result.assign(
        score_series=labelled("score", np.array(series, str), "1", "what is scored"),
        score_metric=labelled("score", np.array(metrics, str), "1", "the kind of score"),
        score_value=labelled("score", np.array(values, float), "1", "the model's score"),
        score_baseline=labelled("score", np.array(baselines, float), "1", "the baseline's score"),
    )


def scores_of(result: xr.Dataset) -> list[Skill]:
    """Read the rows that `with_scores` stored."""
    columns = (result[f"score_{field}"].values.tolist() for field in Skill._fields)
    return list(map(Skill, *columns))


def with_names_as_indexes(result: xr.Dataset) -> xr.Dataset:
    """Let `sel` take names. CF allows no text in a dimension, so files keep it in `<dim>_name`."""
    names = {dim: result[f"{dim}_name"].values for dim in result.dims if f"{dim}_name" in result}
    return result.assign_coords(names)


def without_names_as_indexes(result: xr.Dataset) -> xr.Dataset:
    """Undo `with_names_as_indexes`, for writing."""
    return result.drop_vars([dim for dim in result.indexes if f"{dim}_name" in result])
