"""Continuing a saved analysis."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from support.fits import fit_dataset
from support.linear_gaussian import NOISE, Linear, linear_problem

from shoalcast.core.errors import InputError
from shoalcast.core.model import Variable
from shoalcast.estimators.ensemble.settings import LocalFilter, PerturbedFilter, SquareRootFilter

ADAPTIVE = PerturbedFilter(
    members=20,
    initial_spread=NOISE["initial_spread"],
    process_noise={"kind": "adaptive_additive"},
    controls={"wind": {"between": [1, 1.2], "every": 4}},
    parameter_noise=0.05,
)
ROTATED = SquareRootFilter(members=20, rotate=True, inflation=1.05, **NOISE)
TUNED = LocalFilter(members=30, self_tuning=True, initial_spread=NOISE["initial_spread"])


@pytest.mark.parametrize(
    "settings", [ADAPTIVE, ROTATED, TUNED], ids=["adaptive", "rotated", "tuned"]
)
def test_two_runs_equal_one(settings, tmp_path):
    fit_dataset(linear_problem(6), settings, 3).to_netcdf(tmp_path / "early.nc")
    joined = fit_dataset(linear_problem(12), settings, 3, tmp_path / "early.nc")
    xr.testing.assert_equal(joined, fit_dataset(linear_problem(12), settings, 3))
    assert joined.attrs["continued_at"] == 6
    assert "joins two models" not in joined.attrs["warnings"]


def test_a_filter_that_was_saved_with_the_old_defaults_goes_on_without_tuning(tmp_path):
    old = PerturbedFilter(members=100, inflation=1, **NOISE)
    fit_dataset(linear_problem(6), old, 3).to_netcdf(tmp_path / "early.nc")
    joined = fit_dataset(linear_problem(12), PerturbedFilter(**NOISE), 3, tmp_path / "early.nc")
    xr.testing.assert_equal(joined, fit_dataset(linear_problem(12), old, 3))
    assert "did not tune itself" in joined.attrs["warnings"]
    with pytest.raises(InputError, match="different seed or estimator settings"):
        tuned = PerturbedFilter(self_tuning=True, **NOISE)
        fit_dataset(linear_problem(12), tuned, 3, tmp_path / "early.nc")


class Faster(Linear):
    def step(self, state, values, drivers):
        return {"x": 1.01 * super().step(state, values, drivers)["x"]}


def test_a_change_of_the_equations_is_noticed(tmp_path):
    fit_dataset(linear_problem(6), ROTATED, 3).to_netcdf(tmp_path / "early.nc")
    changed = replace(linear_problem(12), model=Faster())
    assert "joins two models" in fit_dataset(changed, ROTATED, 3, tmp_path / "early.nc").warnings


def test_refuses_a_saved_fit_of_something_else(tmp_path):
    saved = tmp_path / "early.nc"
    problem = linear_problem(12)
    fit_dataset(linear_problem(6), ADAPTIVE, 3).to_netcdf(saved)
    revised = problem.with_observed({"y": problem.observed["y"] + np.eye(12, 2)})
    calmer = replace(problem, drivers={"wind": problem.drivers["wind"] / 2})
    for other, seed, cause in [
        (problem, 4, "different seed"),
        (revised, 3, "different observations"),
        (calmer, 3, "different times or drivers"),
        (problem.with_values({"push": 1}), 3, "different parameters"),
        (linear_problem(5), 3, "runs past the end"),
    ]:
        with pytest.raises(InputError, match=cause):
            fit_dataset(other, ADAPTIVE, seed, saved)
    saved.write_text("year,cod")
    with pytest.raises(InputError, match="not a NetCDF file"):
        fit_dataset(problem, ADAPTIVE, 3, saved)


class WithTally(Linear):
    """The model of a later release, which also keeps the sum of the position."""

    variables = Linear.variables | {"a_sum": Variable((), "1", "sum", False, bookkeeping=True)}

    def initial_state(self, values):
        return super().initial_state(values) | {"a_sum": jnp.zeros(())}

    def step(self, state, values, drivers):
        return super().step(state, values, drivers) | {"a_sum": state["x"].sum()}


def test_a_fit_goes_on_after_its_model_has_gained_a_bookkeeping_state(tmp_path):
    settings = SquareRootFilter(members=20, initial_spread={"kind": "additive", "sd": {"x": 0.8}})
    fit_dataset(linear_problem(6), settings, 3).to_netcdf(tmp_path / "early.nc")
    later = replace(linear_problem(12), model=WithTally())
    joined = fit_dataset(later, settings, 3, tmp_path / "early.nc")
    np.testing.assert_allclose(joined["x"], fit_dataset(linear_problem(12), settings, 3)["x"])
    assert "did not keep a_sum" in joined.attrs["warnings"]
