"""What a run assumes before and after its files, and what it says of that."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from support.tiny_ocean import tiny_inputs

from shoalcast.core.checks import failed
from shoalcast.core.errors import InputError
from shoalcast.tuna.assumptions import assumptions_of_forecast, assumptions_of_run
from shoalcast.tuna.ocean.fields import Repeating
from shoalcast.tuna.removals import removal_checks
from shoalcast.tuna.report.outside import compared
from shoalcast.tuna.runs.simulation import Simulation

MONTHS = np.arange(1.0, 13)


def four_years(warming=0.0, recorded=48, season=MONTHS, seine=None, **changes):
    """The surface warms by `warming` a year. The effort is `season` times the year's number."""
    inputs = tiny_inputs(ocean={"last": "2004-12"}, fisheries={"seine": seine or {}}, **changes)
    year = np.arange(48) // 12
    shape = inputs.ocean.fields["sst"][:].shape
    fields = {
        name: Repeating(x[:12], np.arange(48) % 12) for name, x in inputs.ocean.fields.items()
    }
    fields["sst"] = np.ones(shape) * (25 + warming * year)[:, None, None]
    fields["production"] = np.full(shape, 30.0)
    sites = inputs.fisheries["seine"]
    effort = np.tile(season, 4) * (1 + year) * (np.arange(48) < recorded)
    sites = replace(sites, effort=np.ones(sites.effort.shape) * effort[:, None])
    return replace(inputs, ocean=inputs.ocean.with_fields(fields), fisheries={"seine": sites})


def of_one_place(schedule, name):
    return schedule.whole()[name].reshape(len(schedule), -1)[:, 0]


def warnings_of(checks):
    return " ".join(check.text for check in failed(checks))


@pytest.mark.parametrize(
    ("climatology", "before", "after"),
    [({}, 0, 1.5), ({"years": [2001, 2003], "forecast": 2004}, 1, 3), ({"years": 2004}, 3, 1.5)],
)
def test_the_years_of_the_spin_up_and_of_a_forecast(climatology, before, after):
    inputs = four_years(warming=1, climatology=climatology)
    spin_up, forecast = (inputs.on_climatology(first, 12, fished=True) for first in (-12, 48))
    np.testing.assert_allclose(of_one_place(spin_up, "sst"), 25 + before)
    np.testing.assert_allclose(of_one_place(spin_up, "seine_effort"), (1 + before) * MONTHS)
    np.testing.assert_allclose(of_one_place(forecast, "sst"), 25 + after)


def test_a_trend_is_named_unless_the_chosen_years_have_none():
    assert not failed([*assumptions_of_run(four_years()), *assumptions_of_forecast(four_years())])
    assert "The years of the run differ" in warnings_of(assumptions_of_run(four_years(0.1)))
    assert not failed(assumptions_of_run(four_years(0.1, climatology={"years": [2001, 2004]})))
    assert "During the run the surface warms by 3.0 °C" in warnings_of(
        assumptions_of_run(four_years(1))
    )
    chosen = four_years(-1, climatology={"years": [2001, 2003]})
    assert "In those years the surface cools by 2.0 °C" in warnings_of(assumptions_of_run(chosen))
    assert "climatology.forecast" in warnings_of(assumptions_of_forecast(chosen))
    settled = four_years(1, climatology={"years": 2001, "forecast": 2004})
    assert not failed([*assumptions_of_run(settled), *assumptions_of_forecast(settled)])


def test_years_that_differ_only_in_their_currents_are_named():
    inputs = four_years()
    currents = inputs.ocean.fields["u"][:].copy()
    currents[24:36] += 0.1
    changed = replace(inputs, ocean=inputs.ocean.with_fields({"u": currents}))
    assert "The years of the run differ" in warnings_of(assumptions_of_run(changed))


def test_a_trend_in_catchability_stops_at_the_fleets_own_last_record():
    (fleet,) = four_years(recorded=24).model.fleets
    values = {"catchability": 1.0, "catchability_trend": 0.1, "catchability_creep": 0.0}
    assert fleet.fleet_step(values, {"fishing_step": 40.0}).catchability() == pytest.approx(3.3)


def test_a_control_on_the_whole_run_says_so():
    assert "a longer run" in warnings_of(assumptions_of_run(four_years(control="climatology")))


@pytest.mark.parametrize(
    ("after_records", "in_run", "in_forecast"),
    [(None, 0, 2), ("stopped", 0, 0), ([2001, 2002], 1.5, 1.5), (2001, 1, 1)],
)
def test_the_effort_after_the_last_record(after_records, in_run, in_forecast):
    inputs = four_years(recorded=24, seine={"after_records": after_records})
    effort = of_one_place(inputs.schedule(), "seine_effort")
    np.testing.assert_allclose(effort, np.outer([1, 2, in_run, in_run], MONTHS).ravel())
    later = of_one_place(inputs.on_climatology(48, 12, fished=True), "seine_effort")
    np.testing.assert_allclose(later, in_forecast * MONTHS)
    warned = "end in 2002-12, but the run goes on to 2004-12"
    assert (warned in warnings_of(assumptions_of_run(inputs))) == (after_records is None)


def test_the_months_after_the_last_record_are_not_averaged_in():
    inputs = four_years(recorded=18, seine={"after_records": [2001, 2002]})
    later = of_one_place(inputs.on_climatology(48, 12, fished=True), "seine_effort")
    np.testing.assert_allclose(later, np.repeat([1.5, 1], 6) * MONTHS)


def test_the_end_of_a_season_is_not_the_end_of_the_records():
    summer = 1.0 * np.isin(MONTHS, [6, 7, 8])
    assert not failed(assumptions_of_run(four_years(season=summer)))
    assert failed(assumptions_of_run(four_years(season=summer, recorded=42)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"climatology": {"years": 10}}, "the run is from 2001-01 to 2004-12"),
        ({"climatology": {"forecast": [2004, 2002]}}, "earlier year first"),
        ({"seine": {"after_records": "2001-2002"}}, "give `stopped`, or the years"),
        ({"seine": {"after_records": 2003}, "recorded": 24}, "the records end in 2002"),
        ({"experiments": {"b": {"climatology": {"years": 2002}}}}, "changes `climatology.years`"),
    ],
)
def test_years_that_cannot_be_used_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        four_years(**changes).schedule()


def removals_of(gear, tonnes=1.0, factor=None):
    """Run a year with `tonnes` in each record, and check its removals."""
    inputs = tiny_inputs()
    sites = inputs.fisheries["seine"]
    fisheries = {"seine": inputs.study.fisheries["seine"].model_copy(update=gear)}
    inputs = replace(
        inputs,
        study=inputs.study.model_copy(update={"fisheries": fisheries}),
        fisheries={"seine": replace(sites, catch=np.where(sites.effort > 0, tonnes, np.nan))},
    )
    simulation = Simulation(inputs, factor and {"seine": np.full(sites.effort.shape, factor)})
    start = {"skj_density": inputs.model.stocks[0].initial + 10 * inputs.ocean.grid.sea}
    steps = [xr.Dataset(step) for step in simulation.steps(start, inputs.values)]
    return removal_checks(xr.concat(steps, "time").assign_coords(time=simulation.frame()["time"]))


def test_removals_are_checked_for_a_given_catch_and_not_for_a_survey():
    assert [check.passed for check in removals_of({"driven_by": "catch"})] == [True]
    assert "too few fish" in warnings_of(removals_of({"driven_by": "catch"}, tonnes=1e5))
    assert failed(removals_of({}, factor=2.0))
    assert not removals_of({"kills": False}, factor=2.0)


def test_a_ratio_in_words():
    said = [compared(ratio) for ratio in (6 / 5.9, 1.002, 0.4, 3.14)]
    assert said == ["2% higher than", "within 1% of", "60% lower than", "3.1 times"]
