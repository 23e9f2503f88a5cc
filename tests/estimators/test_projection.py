"""Every draw counts in a forecast, whatever the estimator."""

import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from support.stocks import fit_in_memory

from shoalcast import Equations, Parameter, ShoalcastError, Stock
from shoalcast.estimators.projection import past_totals

YEARS = np.arange(6.0)
DATA = xr.Dataset({"fish": ("time", 100 - 5 * YEARS)}, {"time": YEARS})
NO_NOISE = {"initial_spread": 0, "process_noise": 0}


def losing(drift):
    loss = Parameter("loss", 5.0, lower=0, estimate=True, prior_sd=0.3)
    return Equations(
        [Stock("fish", 100.0, harvested=True)], [loss], drift, substeps=1, scheme="euler"
    )


STEADY_LOSS = losing(lambda stocks, p, _: {"fish": -p["loss"]})


def fit(model, estimator):
    settings = {"series": {"fish": {"sd": 0.05}}, "estimate": ["loss"]}
    return fit_in_memory(model, DATA, estimator, parameters={"initial_fish": 100}, **settings)


@pytest.mark.parametrize(
    "estimator",
    [
        {"method": "enkf", "members": 2000, **NO_NOISE},
        {"method": "es_mda", "members": 2000, **NO_NOISE},
        {"method": "maximum_likelihood", "priors": True},
        {"method": "state_space", "process_sd": 0, "observation_sd": "stated"},
    ],
    ids=lambda block: block["method"],
)
def test_the_risk_is_the_share_of_the_draws_that_end_below_the_limit(estimator):
    fitted = fit(STEADY_LOSS, estimator)
    ahead = fitted.forecast(14, limits={"fish": 2})
    losses = fitted.dataset["posterior"].sel(parameter="loss").values
    last = past_totals(fitted._fitted.problem, fitted._record, "fish")[-1]
    risk = ahead["fish_below"].values[0, -1]
    assert risk == pytest.approx(np.mean(last - 14 * losses < 2), abs=0.002)
    if estimator["method"] == "enkf":
        # Its linear updates put the loss at 4.86, not 5, so fewer members end below the limit.
        assert risk == pytest.approx(0.30, abs=0.03)
    else:
        assert risk == pytest.approx(0.38, abs=0.08)
    assert "falls to zero in" in ahead.attrs["warnings"]


def failing_above(loss):
    def drift(stocks, p, drivers):
        fails = (drivers["time"] > 7) & (p["loss"] > loss)
        return {"fish": jnp.where(fails, jnp.nan, -p["loss"])}

    return fit(losing(drift), {"method": "enkf", "members": 400, **NO_NOISE})


def test_a_few_failed_draws_count_as_collapsed_and_many_are_refused():
    fitted = failing_above(5.9)
    failing = (fitted.dataset["posterior"].sel(parameter="loss") > 5.9).sum().item()
    ahead = fitted.forecast(5, limits={"fish": 2})
    assert ahead["fish_below"].values[0, -1] == failing / 400 > 0
    assert f"{failing} of the 400 draws failed numerically" in ahead.attrs["warnings"]
    with pytest.raises(ShoalcastError, match="draws fail numerically"):
        failing_above(5).forecast(5)
