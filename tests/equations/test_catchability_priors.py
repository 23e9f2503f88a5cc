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
