"""The time series of a study of differential equations: read from tables, or generated."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.problem import Problem
from shoalcast.equations.definition import Equations
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.inherited import check_inherited, counted_twice
from shoalcast.equations.loading import load_equations
from shoalcast.equations.observing import check_drivers, observed_stocks, series_units
from shoalcast.equations.problem import problem_from
from shoalcast.equations.sd_factors import factor_columns, with_factors
from shoalcast.equations.series import read_series
from shoalcast.equations.settings import EquationStudy
from shoalcast.io.tables import Table
from shoalcast.io.understood import Understood, understood_in
from shoalcast.runner.job import Job


def read(job: Job) -> None:
    study = job.settings(EquationStudy)
    equations = load_equations(study.model, study.file)
    job.write_dataset("observations", read_tables(study, equations, span=job.options["span"]))


def generate(job: Job) -> None:
    study = job.settings(EquationStudy)
    generator = SeriesGenerator(study, load_equations(study.generating_model, study.file))
    job.write_dataset("observations", generator.generate(study.seed))


def read_tables(
    study: EquationStudy,
    equations: Equations,
    given: Table | None = None,
    span: Sequence[float | None] | None = None,
) -> xr.Dataset:
    assert study.data
    check_drivers(equations, study.drivers, "drivers")
    stocks = observed_stocks(equations, study.series)
    for name, stock in stocks.items():
        if np.ndim(stock.initial):
            problem = f"{stock.name} is a vector, which one column cannot hold"
            raise InputError(CONFIG, f"series.{name}", problem, "Use `generate` with this model")
    harvest = equations.all_drivers.keys() - equations.drivers.keys()
    _refuse_harvest_settings(study, harvest)
    positive = harvest | {name for name, stock in stocks.items() if stock.positive}
    units = series_units(equations, study.series)
    units |= {f"{s.name}_catch": f"{s.unit} ({equations.time_unit})-1" for s in equations.stocks}
    factors = factor_columns(study)
    data = read_series(
        study.data,
        study.series,
        study.drivers | factors,
        positive | factors.keys(),
        units,
        equations.time_unit,
        given,
        span or study.reading_span(),
        study.shorthands,
        harvests=harvest,
    )
    return with_factors(data, study)


def _refuse_harvest_settings(study: EquationStudy, harvests: Collection[str]) -> None:
    for name, column in study.drivers.items():
        is_catch = name in harvests and name.endswith("_catch")
        allowed = dict.fromkeys(["period", "observed", "cv"], is_catch)
        given = column.model_dump(exclude_defaults=True)
        for key, is_allowed in {"interim": name in harvests, **allowed}.items():
            if key in given and not is_allowed:
                problem = "only the catch of a harvested stock has this setting"
                raise InputError(CONFIG, f"drivers.{name}.{key}", problem, "Remove it")


def check_inputs(study: EquationStudy) -> list[str | Understood | Problem]:
    """Read or generate the series and build the problem, for `shoalcast check`."""
    equations = load_equations(study.model, study.file)
    if study.data is None:
        generator = SeriesGenerator(study, load_equations(study.generating_model, study.file))
        data = generator.generate(study.seed)
    else:
        data = read_tables(study, equations)
    problem = problem_from(study, equations, data)
    sources = {}
    for source, earlier in study.prior_sources.items():
        (fitted,) = (one for one in check_inputs(earlier) if isinstance(one, Problem))
        estimated = [parameter.name for parameter in fitted.estimated]
        check_inherited(study, source, estimated, problem.values)
        sources[source] = earlier.data and earlier.data.model_dump(mode="json"), fitted.series
    problem = replace(problem, checks=(*problem.checks, *counted_twice(study, sources)))
    rows = understood_in(data)
    lines = [f"{study.file}: {len(equations.stocks)} stock(s)"] if study.file else []
    lines += [
        f"{row.file}: {row.count} values of {row.role}, {row.dates}"
        for row in rows
        if row.role in study.series
    ]
    return [*lines, *rows, problem]
