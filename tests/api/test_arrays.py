from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
import xarray as xr
from support.stocks import fit_in_memory

import shoalcast
from shoalcast import Equations, Parameter, ShoalcastError, Stock

DECAY = Equations(
    stocks=[Stock("fish", 100.0)],
    parameters=[Parameter("mortality", 0.3, lower=0, estimate=True)],
    drift=lambda stocks, p, _: {"fish": -p["mortality"] * stocks["fish"]},
)
TIME = np.arange(10.0)
DATA = xr.Dataset({"fish": ("time", 100 * np.exp(-0.2 * TIME))}, {"time": TIME})


@pytest.mark.parametrize(
    "estimator", ["maximum_likelihood", "enkf", "square_root", "letkf", "enks", "es_mda"]
)
def test_every_estimator_recovers_exponential_decay(estimator):
    fit = shoalcast.fit(
        DECAY, DATA.isel(time=slice(None, None, -1)), estimator, series={"fish": {"sd": 0.02}}
    )
    assert fit["posterior"].sel(parameter="mortality").mean() == pytest.approx(0.2, rel=0.02)


def test_synthetic_data_go_into_a_fit_and_stay_marked():
    data = shoalcast.synthesize("reef", 0, 20, parameters={"coral_growth": 0.5})
    fit = shoalcast.fit(
        "reef", data, "maximum_likelihood", estimate=["coral_growth", "initial_coral"]
    )
    assert fit["estimate"].sel(parameter="coral_growth") == pytest.approx(0.5, rel=0.3)
    assert fit.attrs["data_origin"].startswith("Synthetic")


@pytest.mark.parametrize(
    ("data", "settings", "cause"),
    [
        (-DATA, {}, "fish: a value is negative"),
        (DATA.assign_coords(time=TIME // 2), {}, "distinct"),
        (DATA, {"estimator": {"method": "enkf", "members": 2}}, "members: 2 members are too few"),
        (DATA, {"parameters": {"mortality": -1}}, "parameters.mortality: the value -1 is outside"),
        (DATA, {"sed": 1}, "Write 'seed' instead"),
    ],
)
def test_bad_arguments_are_named(data, settings, cause):
    with pytest.raises(ShoalcastError, match=cause):
        shoalcast.fit(DECAY, data, **settings)


def test_a_dataset_is_read_as_its_table_is(tmp_path):
    model = replace(DECAY, stocks=[Stock("fish", 100.0, "t")])
    data = (DATA / 1000).assign(fish=lambda x: x["fish"].where(TIME != 3).assign_attrs(units="kt"))
    data["fish"][7] *= 1000
    data.to_dataframe().rename(columns={"fish": "fish (kt)"}).to_csv(path := tmp_path / "a.csv")
    from_table, from_dataset = (
        shoalcast.fit(model, data, "enkf", series={"fish": one})
        for one in ({"file": str(path)}, {})
    )
    xr.testing.assert_allclose(from_table["posterior"], from_dataset["posterior"])
    assert np.nanmax(from_dataset["fish_observed"]) == pytest.approx(1e5 * np.exp(-1.4))
    assert "over 100 times larger" in str(from_dataset.attrs["warnings"])


def test_every_public_name_exists():
    assert all(callable(getattr(shoalcast, name)) for name in shoalcast.__all__)
    assert shoalcast.workflow_file().is_file()


def test_every_public_name_completes_on_tab():
    assert set(shoalcast.__all__) <= set(dir(shoalcast))


def test_a_dataframe_and_a_path_are_read_as_the_dataset_is(tmp_path):
    table = DATA.to_dataframe().reset_index().rename(columns={"time": "season"})
    table.to_csv(path := tmp_path / "fish.csv", index=False)
    expected = shoalcast.fit(DECAY, DATA, "enkf")["posterior"]
    for data in (table, table.set_index("season"), path, str(path)):
        found = shoalcast.fit(DECAY, data, "enkf", time="season")["posterior"]
        xr.testing.assert_allclose(found, expected)
    with pytest.raises(ShoalcastError, match="time"):
        shoalcast.fit(DECAY, table, "enkf")


def test_a_stock_may_not_take_the_name_of_another_stocks_total():
    twins = Equations(
        stocks=[Stock("cod", 100.0), Stock("cod_total", 50.0)],
        parameters=[Parameter("mortality", 0.3, lower=0, estimate=True)],
        drift=lambda stocks, p, _: {x: -p["mortality"] * y for x, y in stocks.items()},
    )
    with pytest.raises(ShoalcastError, match="cod_total"):
        shoalcast.fit(twins, DATA.rename(fish="cod"), "enkf")


def test_the_negative_log_likelihood_leaves_out_the_prior():
    tight = {"mortality": {"value": 0.5, "prior_sd": 0.02}}
    fit = shoalcast.fit(
        DECAY,
        DATA,
        {"method": "maximum_likelihood", "priors": True, "starts": 1},
        series={"fish": {"sd": 0.5}},
        parameters=tight,
    )
    residuals = fit["fish_residual"].values
    estimate = fit["estimate"].sel(parameter="mortality")
    assert np.log(estimate / 0.5) / 0.02 < -0.5  # So the prior's term would show.
    assert fit.attrs["negative_log_likelihood"] == pytest.approx(
        np.nansum(residuals**2) / 2 + len(TIME) * np.log(0.5 * np.sqrt(2 * np.pi))
    )


def test_the_prior_search_finds_its_parameter_behind_one_that_is_fixed():
    model = replace(DECAY, parameters=[Parameter("idle", 7.0), *DECAY.parameters])
    search = {"method": "enkf", "prior_search": {"mortality": [0.02, 0.2]}}
    fit = shoalcast.fit(
        model,
        DATA,
        search,
        parameters={"mortality": {"prior_sd": 0.1}},
        series={"fish": {"sd": 0.02}},
    )
    assert fit["estimate"].sel(parameter="mortality") == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("estimator", ["enkf", "enks"])
def test_a_simulation_starts_where_the_ensemble_says_and_not_at_the_guess(estimator):
    data = DATA.assign(cpue=0.02 * DATA["fish"], fish=DATA["fish"].where(TIME > 5))
    series = {"cpue": {"stock": "fish", "catchability": 0.012, "sd": 0.02}, "fish": {"sd": 0.02}}
    run = fit_in_memory(DECAY, data, estimator, series=series).simulate()
    np.testing.assert_allclose(run["fish"], DATA["fish"], rtol=0.15)


BETA = """
import jax.numpy as jnp
from jax.scipy.stats import beta

import shoalcast


class Beta(shoalcast.Likelihood):
    uses_sd = False
    placeholder = 0.5
    parameters = (shoalcast.Parameter("size", 50.0, lower=1, estimate=True),)

    def log_density(self, observed, predicted, sd, values):
        return beta.logpdf(observed, values["size"] * predicted, values["size"] * (1 - predicted))

    def variance(self, predicted, sd, values):
        return predicted * (1 - predicted) / (1 + values["size"])
"""


@pytest.mark.parametrize(
    "estimator", ["maximum_likelihood", {"method": "state_space", "process_sd": 0}]
)
def test_a_likelihood_of_proportions_with_a_gap_has_scipys_optimum(estimator, tmp_path):
    (path := tmp_path / "beta.py").write_text(BETA)
    mean = 0.8 * np.exp(-0.2 * TIME)
    cover = np.where(TIME == 4, np.nan, np.random.default_rng(0).beta(80 * mean, 80 * (1 - mean)))

    def cost(logs):
        mortality, size = np.exp(logs)
        share = 0.8 * np.exp(-mortality * TIME)
        return -np.nansum(scipy.stats.beta.logpdf(cover, size * share, size * (1 - share)))

    settings = {
        "series": {"fish": {"likelihood": f"{path}:Beta"}},
        "parameters": {"initial_fish": 0.8},
    }
    fit = shoalcast.fit(DECAY, DATA.assign(fish=("time", cover)), estimator, **settings)
    expected = np.exp(scipy.optimize.minimize(cost, np.log([0.2, 80])).x)
    np.testing.assert_allclose(fit["estimate"], expected, rtol=2e-3)
