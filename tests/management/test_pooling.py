"""Pooled draws against exact mixtures, and what cannot be pooled."""

import json

import numpy as np
import pytest
import xarray as xr
import yaml
from matplotlib.path import Path as Outline
from scipy.stats import norm
from support.stocks import simulated, stock_problem, stock_study

from shoalcast import ShoalcastError
from shoalcast.cli.main import main
from shoalcast.management.knowledge import pool_basis
from shoalcast.management.pooling import KobeDraws, PoolBasis, pool_table, pools, refuse_unpoolable
from shoalcast.report.plots.advice import pool_figure
from shoalcast.report.plots.kobe import CONTOURS

BASIS = PoolBasis({"cod": 2019}, 2019, [{"1": 1, "2": 2, "3": 4}])
TABLE = simulated(0)[0]


def status(b, f, count=1000, doubt=""):
    """The draws of each ratio are spread evenly between its two ends."""
    even = (np.arange(count) + 0.5) / count
    variables = {
        "cod_b_over_b_msy_draws": ("member", b[0] + np.ptp(b) * even),
        "cod_f_over_f_msy_draws": ("member", f[1] - np.ptp(f) * even),
        "cod_b_over_b_msy": (("time", "level"), np.ones((1, 3))),
    }
    return xr.Dataset(variables, attrs={"doubt": doubt, "pool_basis": json.dumps(BASIS)})


def pooled(one, other):
    (pool,) = pools({"a/fit": one, "b/fit": other}, {"a/fit": 0.75, "b/fit": 0.25})
    return pool


def test_the_pool_is_the_weighted_mixture_whatever_the_numbers_of_draws():
    pool = pooled(status((1, 2), (0.5, 1.5)), status((0, 1), (1, 2), count=4000))
    table = pool_table([pool]).set_index("experiment")
    assert table["weight"].tolist() == [0.75, 0.25, 1]
    exact = {
        "b_over_b_msy": 1 + 0.25 / 0.75,
        "b_over_b_msy_lower_95": 0.025 / 0.25,
        "b_over_b_msy_upper_95": 2 - 0.025 / 0.75,
        "p_overfished": 0.25,
        "p_overfishing": 0.625,
        "p_green": 0.375,
        "p_orange": 0.375,
        "p_yellow": 0,
        "p_red": 0.25,
    }
    assert table.loc["pooled", list(exact)].to_dict() == pytest.approx(exact, abs=2e-3)
    assert pool.check.status == "warn"
    assert "0% and 50% in a/fit, but 100% and 100% in b/fit" in pool.check.text


@pytest.mark.parametrize(("b", "outcome"), [((0.4, 0.7), "pass"), ((0.8, 1.0), "note")])
def test_fits_that_agree_on_the_quadrant_give_no_warning(b, outcome):
    assert pooled(status((0.4, 0.6), (1, 2)), status(b, (1, 2))).check.status == outcome


def test_a_fit_without_a_status_is_not_dropped_from_the_pool():
    pool = pooled(status((1, 2), (0, 1)), status((1, 2), (0, 1), doubt="no contrast"))
    assert pool.pooled is None
    assert "unknown in b/fit" in pool.check.text
    assert pool_table([pool])["p_green"].isna().tolist() == [False, True, True]


def test_a_draw_without_a_value_is_in_the_red():
    draws = KobeDraws(np.array([2, np.nan]), np.array([0.5, np.nan]), np.array([0.9, 0.1]))
    assert draws.quadrants == {"green": 0.9, "orange": 0, "yellow": 0, "red": 0.1}
    assert draws.levels("b_over_b_msy") == (2, 0, np.inf)


def test_the_contours_enclose_their_shares_of_a_known_distribution():
    def lognormal(seed, count):
        return np.exp(norm.rvs(0, [[0.3], [0.2]], (2, count), random_state=seed))

    one = status((0, 1), (0, 1), count=3000)
    one["cod_b_over_b_msy_draws"][:], one["cod_f_over_f_msy_draws"][:] = lognormal(0, 3000)
    axes = pool_figure(pooled(one, one), ["a", "b"]).axes[0]
    (lines,) = (x for x in axes.collections if getattr(x, "filled", None) is False)
    fresh = lognormal(1, 5000).T
    for share, path in zip(CONTOURS, lines.get_paths(), strict=True):
        loops = [Outline(loop).contains_points(fresh) for loop in path.to_polygons()]
        assert np.any(loops, axis=0).mean() == pytest.approx(share, abs=0.04)


def basis(table=TABLE, **settings):
    return pool_basis(stock_problem(stock_study(**settings), table))


def test_other_units_and_other_catches_of_the_same_stock_can_be_pooled():
    unreported = TABLE.assign(catch=TABLE["catch"] * np.linspace(1, 2, 40))
    other_index = TABLE.assign(catch=1e3 * TABLE["catch"], index=simulated(1)[0]["index"])
    bases = {"a": basis(unreported), "b": basis(other_index), "c": basis(production="fox")}
    refuse_unpoolable(bases)
    del bases["c"]  # which links the other two
    with pytest.raises(ShoalcastError, match="b has no catch or index in common with a"):
        refuse_unpoolable(bases)


def test_other_stocks_are_refused_by_name():
    with pytest.raises(ShoalcastError, match="different stocks: cod, against biomass"):
        refuse_unpoolable({"a": BASIS, "b": basis()})


def test_check_refuses_another_last_year(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("all.csv", index=False)
    TABLE[:-2].to_csv("short.csv", index=False)
    study = {
        "model": "surplus_production",
        "data": "all.csv",
        "estimators": ["state_space"],
        "experiments": {"main": {}, "old": {"data": "short.csv"}},
        "pool": ["main", "old"],
    }
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"studies": {"s": study}}))
    assert main(["check"]) != 0
    assert "main/state_space and old/state_space end at different times" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("pool", "fox", "cause"),
    [
        (["main", "fx"], {}, "Write 'fox' instead"),
        (["main"], {}, "at least two"),
        (["main", "main"], {}, "listed twice"),
        (["main", "main/fit"], {}, "named twice"),
        ({"main": 1, "fox": 0}, {}, "fox"),
        (["main", "fox"], {"advice": False}, "no experiment with a stock status"),
        (["main", "fox"], {"pool": {"fox": 2}}, "its own `pool`"),
    ],
)
def test_a_faulty_pool_is_refused(pool, fox, cause):
    with pytest.raises(ShoalcastError, match=cause):
        stock_study(pool=pool, experiments={"main": {}, "fox": fox})
