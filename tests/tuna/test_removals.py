"""A catch history, the audit of removals, fleets with an index, and tied parameters."""

from copy import deepcopy
from dataclasses import replace

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.laws.tuna import FIRST_YEAR, plain_study
from support.laws.tuna_run import Run
from support.tiny_ocean import TINY, tiny_inputs

from shoalcast.core.errors import InputError

INDEXED = {"driven_by": "catch", "index": True, "data": {"file": "seine.csv", "degrees": 2}}


@pytest.fixture(scope="module")
def study():
    """A fleet removes its catch, which begins a year before the forcing, and gives an index."""
    study = plain_study()
    study.config["ocean"] |= {"first": f"{FIRST_YEAR - 1}-01", "forcing_from": f"{FIRST_YEAR}-01"}
    study.config |= {
        "climatology": {"years": [FIRST_YEAR, FIRST_YEAR + 1]},
        "fisheries": {"seine": deepcopy(INDEXED)},
    }
    table = study.table("seine")
    earlier = table[table["year"] == FIRST_YEAR].assign(year=FIRST_YEAR - 1)
    study.files["seine.csv"] = pd.concat([earlier, table])
    return study


def test_the_history_has_the_monthly_means_of_the_stated_years(study):
    given = study.files["ocean.nc"]["sst"].sel(lon=181, lat=1).values
    forcing = Run(study).forcing["sst"].sel(lon=181, lat=1)
    assert_allclose(forcing, [*given.reshape(2, 12).mean(axis=0), *given], 1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"climatology": {}}, "Give whole years from 2001-01 on"),
        ({"climatology": {"years": [2000, 2002]}}, "Give whole years from 2001-01 on"),
        ({"spin_up": {"fished": True}}, "Remove `spin_up.fished`"),
        ({"el_nino": {"index": "oni.txt"}}, "has no El Niño"),
    ],
)
def test_what_does_not_go_with_a_history_is_refused(study, changes, message):
    other = study.copy()
    other.config |= changes
    with pytest.raises(InputError, match=message):
        Run(other)


def test_a_fleet_with_an_index_is_a_removal_and_a_survey_and_is_counted_once(study):
    apart = study.copy()
    apart.config["fisheries"] = {
        "removal": INDEXED | {"index": False, "fit_to": "nothing"},
        "seine": {"data": INDEXED["data"], "kills": False},
    }
    one, two = Run(study), Run(apart)
    assert_allclose(*(run.simulation["skipjack_biomass_total"] for run in (one, two)), 1e-12)
    assert_allclose(one.simulation["seine_index_predicted"], two.simulation["seine_predicted"])
    assert one.costs == pytest.approx(two.costs)
    assert pd.read_csv(two.path("removals/main.csv"))["fishery"].unique().tolist() == ["removal"]


def test_the_audit_has_each_years_catch(study):
    run = Run(study)
    _ = run.simulation
    audit = pd.read_csv(run.path("removals/main.csv"))
    assert audit.columns.tolist() == ["fishery", "year", "reported", "removed"]
    assert_allclose(audit["reported"], study.table("seine").groupby("year")["catch"].sum())
    assert_allclose(audit["removed"], audit["reported"], 0.005)


def test_a_tied_parameter_follows_its_leader_and_catchability_creeps_by_the_year():
    inputs = tiny_inputs(
        fisheries={"pole": TINY["fisheries"]["seine"]},
        ties={"pole.catchability": "seine.catchability"},
        parameters={"seine.catchability": 1e-7, "pole.catchability_creep": 0.3},
    )
    inputs = replace(inputs, fisheries=dict.fromkeys(inputs.fisheries, inputs.fisheries["seine"]))
    assert "pole.catchability" not in inputs.values
    state = {"skj_density": inputs.model.stocks[0].initial + 10 * inputs.ocean.grid.sea}
    *_, december = inputs.schedule()

    @jax.jit
    def ratio(values):
        fields = inputs.model.step(state, values, december)
        return fields["pole_catch"].sum() / fields["seine_catch"].sum()

    assert ratio(inputs.values) == pytest.approx(np.exp(0.3 * 11 / 12), rel=1e-6)


@pytest.mark.parametrize(
    ("ties", "message"),
    [
        ({"seine.catchabilty": "seine.selectivity_slope"}, "Write 'seine.catchability'"),
        ({"seine.selectivity_length": "seine.selectivity_slope"}, "its unit is cm"),
        ({"seine.catchability": "seine.catchability"}, "which is tied itself"),
        ({"skj.oxygen_threshold": "seine.catchability"}, "takes no settings of its own"),
        ({"seine.catchability": "seine.catchability_trend"}, "can be outside its bounds"),
        ({"seine.dispersion": "seine.catchability"}, "no parameter that can be tied"),
    ],
)
def test_ties_that_cannot_hold_are_refused(ties, message):
    with pytest.raises(InputError, match=message):
        _ = tiny_inputs(
            ties=ties, parameters={"seine.catchability_trend": {"estimate": True}}
        ).model
