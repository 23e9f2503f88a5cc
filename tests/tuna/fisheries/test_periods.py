"""A record of several steps is spread over them, and fitted as a whole."""

from dataclasses import replace
from datetime import date

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.tiny_ocean import tiny_inputs

from shoalcast.core.grid import Grid
from shoalcast.io.netcdf import write_netcdf
from shoalcast.tuna.fisheries.gridding import grid_fishery
from shoalcast.tuna.fisheries.periods import completed, whole_sums
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.problem import problem_of
from shoalcast.tuna.store import fishery_dataset, read_fishery
from shoalcast.tuna.timeline import Timeline

GRID = Grid(170.0, 5.0, 5.0, 5.0, np.full((2, 4), 3))


def records(*rows):
    """Each row has a date, months, effort and catch."""
    dates, months, effort, catch = map(np.array, zip(*rows, strict=True))
    ones = np.ones(len(rows))
    place = 177.5 * ones, 2.5 * ones, 5 * ones, 5 * ones
    return CatchRecords(dates.astype("M8[D]"), *place, 1.0 * effort, 1.0 * catch, ones < 0, months)


@given(st.sampled_from([1, 7, 10, 28, 30]), st.sampled_from([1, 3, 6, 12]), st.integers(0, 400))
def test_a_record_comes_back_whole_unless_the_dates_cut_it(step_days, months, delay):
    first = (np.datetime64("2000-06-15") + delay).item()
    timeline = Timeline.between(first, date(2002, 6, 15), step_days)
    sites = grid_fishery(records(("2001-01-15", months, 90, 900)), GRID, timeline)
    assert np.sum(list(sites.ledger.values()), axis=0) == pytest.approx([1, 90, 900])
    assert sites.effort.sum() == pytest.approx(sites.ledger["used"].effort)
    fished = timeline.dates[sites.effort.any(axis=1)]
    assert (fished.astype("M8[M]") < np.datetime64("2001-01") + months).all()
    if len(fished):
        sums = whole_sums(np.nan_to_num(sites.catch), sites.months, timeline)
        seen = sums[completed(sites.months, timeline, 0) & (sums > 0)]
        assert seen == pytest.approx([900] if sites.effort.sum() > 90 - 1e-9 else [])


def test_the_periods_are_stored(tmp_path):
    timeline = Timeline(date(2001, 1, 15), 12)
    rows = ("2001-02-15", 3, 90, 900), ("2001-02-15", 1, 5, 7)
    sites = grid_fishery(records(*rows), GRID, timeline)
    write_netcdf(fishery_dataset(sites, timeline, "t"), tmp_path / "a.nc")
    stored = read_fishery(tmp_path / "a.nc")
    assert stored.months.tolist() == [0, 3]
    assert stored.effort[:4].tolist() == [[0, 30], [5, 30], [0, 30], [0, 0]]


def test_a_quarter_is_predicted_as_the_sum_of_its_months():
    inputs = tiny_inputs(ocean={"first": "2001-02", "last": "2001-07"})
    quarters = [(f"2001-{month:02}-15", 3, 90, 900) for month in (2, 5, 8)]
    months = [(f"2001-{month:02}-15", 1, 30, 300) for month in range(2, 8)]
    # Both fish in one square with one effort, so their catches must agree.
    sites = grid_fishery(records(*quarters, *months), inputs.ocean.grid, inputs.ocean.timeline)
    inputs = replace(inputs, fisheries={"seine": sites})
    problem = problem_of(inputs, {"skj_density": inputs.model.stocks[0].initial + 1})
    monthly, quarterly = jax.jit(problem.predict)(problem.values, problem.drivers)["seine"].T
    assert monthly.min() > 0
    assert quarterly[4] == pytest.approx(monthly[2:5].sum())
    # The dates cut the first and the third quarter.
    observed = problem.observed["seine"]
    np.testing.assert_allclose(observed[:, 1], [np.nan] * 4 + [900, np.nan])
    assert observed[:, 0].tolist() == [300] * 6
    # Holding out June hides all of its quarter.
    assert np.isnan(problem.seeing_only(np.arange(6) < 4).observed["seine"][:, 1]).all()
    skipping = replace(inputs, study=inputs.study.model_copy(update={"skip_steps": 3}))
    assert np.isnan(problem_of(skipping, problem.model.blank_state()).observed["seine"][:, 1]).all()
