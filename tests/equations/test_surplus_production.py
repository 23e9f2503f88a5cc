"""The surplus production model and its settings, against its equations."""

import numpy as np
import pandas as pd
import pytest
from support.stocks import as_data, stock_problem, stock_study

from shoalcast.core.errors import InputError
from shoalcast.equations import arrays
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from

TABLE = pd.DataFrame(
    {"year": np.arange(2000, 2008), "catch": 30.0, "index": np.linspace(2, 1, 8), "cv": 0.5}
)
VALUES = {"r": 0.4, "K": 1000.0, "initial_share": 0.6, "catchability_index": 1.0}


def predicted(table=TABLE, **settings):
    problem = stock_problem(stock_study(**{"series": ["index"], **settings}), table)
    return problem, np.ravel(problem.predict(problem.values | VALUES, problem.drivers)["index"])


@pytest.mark.parametrize(
    ("settings", "production"),
    [
        ({}, lambda b: 0.4 * b * (1 - b / 1000)),
        ({"production": "fox"}, lambda b: 0.4 * b * np.log(1000 / b)),
        (
            {"production": "pella_tomlinson", "parameters": {"shape": 3}},
            lambda b: 0.2 * b * (1 - (b / 1000) ** 2),
        ),
    ],
)
def test_annual_steps(settings, production):
    problem, biomass = predicted(**settings)
    assert biomass[0] == pytest.approx(600)
    np.testing.assert_allclose(np.diff(biomass), production(biomass[:-1]) - 30, rtol=1e-9)
    assert [one.name for one in problem.estimated] == list(VALUES)


def test_continuous_time_follows_the_exact_solution():
    _, biomass = predicted(dynamics="continuous")
    low, high = np.sort(np.roots([-0.4 / 1000, 0.4, -30]))
    odds = (600 - low) / (high - 600) * np.exp(0.4 / 1000 * (high - low) * np.arange(8))
    np.testing.assert_allclose(biomass, (low + high * odds) / (1 + odds), rtol=1e-6)


def test_an_index_is_seen_at_its_time_of_year_with_its_own_cv():
    _, at_start = predicted()
    problem, later = predicted(series={"index": {"timing": 0.25, "cv_column": "cv"}})
    series = problem.series["index"]
    np.testing.assert_array_equal(series.observed[:, 0], [np.nan, *TABLE["index"]])
    np.testing.assert_allclose(later[1:-1], 0.75 * at_start[:-1] + 0.25 * at_start[1:])
    np.testing.assert_allclose(series.sd[1:], np.sqrt(np.log(1.25)))


def test_a_value_fixes_the_start_and_pella_tomlinson_frees_the_shape():
    problem, _ = predicted(production="pella_tomlinson", parameters={"initial_share": 0.9})
    assert [one.name for one in problem.estimated] == ["r", "K", "shape", "catchability_index"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"shape": 3}}, "schaefer has a fixed shape"),
        ({"substeps": 12}, "dynamics: continuous"),
        ({"parameters": {"process_sd": 0.1}}, "in the block of the estimator"),
        ({"series": {"index": {"cv_column": "cv", "sd_column": "index"}}}, "Keep one"),
        ({"table": TABLE.assign(catch=0.0)}, "there is no catch"),
    ],
)
def test_what_cannot_be_used_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        predicted(**settings)


@pytest.mark.parametrize(
    ("dynamics", "growth", "remedy"),
    [("annual", 2.0, "Set `dynamics: continuous`"), ("continuous", 11.0, "Raise substeps")],
)
def test_the_remedy_for_a_long_step_is_a_setting_that_is_allowed(dynamics, growth, remedy):
    problem, _ = predicted(dynamics=dynamics)
    drivers = {name: rows[1:] for name, rows in problem.drivers.items()}
    states = {"biomass": np.full(len(problem.times) - 1, 1000.0)}
    values = problem.values | VALUES | {"r": growth}
    (warning,) = problem.model.step_checks(states, values, drivers, problem.times[:-1])
    assert f"{remedy} and fit again" in warning.text


@pytest.mark.parametrize(
    ("stated", "catch", "unit"),
    [("tonnes", {}, "t"), ("1000 t", {}, "kt"), ("tonnes", {"scale": 0.001}, "1"), ("MT", {}, "1")],
)
def test_the_biomass_has_the_unit_that_the_catch_states(stated, catch, unit):
    study = stock_study(series=["index"], catch=catch)
    equations = load_equations(study.model, None)
    data = as_data(TABLE)
    data["catch"].attrs["units"] = stated
    series = arrays.given_data(data, None, equations).series(study, equations)
    problem = problem_from(study, equations, series)
    assert {one.name: one.unit for one in problem.parameters}["K"] == unit
    assert problem.model.variables["biomass"].unit == unit
    assert problem.series["index"].unit == "1"
