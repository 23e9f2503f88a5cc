"""The default priors of several catchabilities share what one would say of the stock's size."""

import pytest
from support.stocks import simulated

from shoalcast.api.arrays import planned_fit
from shoalcast.core.priors import prior_moments


@pytest.mark.parametrize(
    ("first", "width"),
    [({}, 4), ({"prior": "none"}, 4), ({"prior_sd": 9}, 9), ({"prior_sd": 0.1}, 0.1)],
)
def test_what_is_said_of_one_index_leaves_the_priors_of_the_others(first, width):
    settings = {"series": {name: {"column": "index"} for name in "abcd"}}
    settings["parameters"] = {"catchability_a": first}
    plan = planned_fit("surplus_production", simulated(0)[0], "enkf", None, settings)
    _, widths = prior_moments(plan.experiment.problem.estimated[-4:])
    assert widths == pytest.approx([width, 4, 4, 4])


@pytest.mark.parametrize("timing", [0, 0.5])
def test_a_peel_has_the_default_priors_of_its_own_years(timing):
    table = simulated(0)[0]
    table.loc[table.index[-2], "catch"] = 10 * table["catch"].max()
    settings = {"series": {"index": {"timing": timing}}}
    whole, earlier = (
        planned_fit("surplus_production", rows, "enkf", None, settings).experiment.problem
        for rows in (table, table[:-2])
    )
    assert whole.values["K"] > 1.5 * earlier.values["K"]
    assert whole.until(earlier.times[-1]).parameters == earlier.parameters
    assert whole.until(whole.times[-1]).parameters == whole.parameters
