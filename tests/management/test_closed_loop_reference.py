"""The loop itself, on a truth that is known: against R and TMB, and against its own timing."""

import numpy as np
import pandas as pd
import pytest
from support.loops import known_loop

from shoalcast.core.management_settings import METRICS, Stress
from shoalcast.management.closed_loop.loop import Trial
from shoalcast.management.closed_loop.metrics import mean_and_error, scores
from shoalcast.management.closed_loop.reference_points import ReferencePoints
from shoalcast.management.closed_loop.truth import Pressure, pressures

UNSTRESSED = Pressure({})
POINTS = ReferencePoints(*(np.full((1, 2), x) for x in (100.0, 500.0, 0.2, False)))
PROCEDURES = {
    "constant": {"rule": "constant_catch", "catch": 72.9480523738905},
    **{name: {"rule": name} for name in ("two_over_three", "rb", "chr", "islope", "itarget")},
    "hockey_fitted": {"rule": "ices", "percentile": 50},
    "albacore": {"rule": "iccat_albacore", "most_catch": 120},
    "iotc": {"rule": "iotc_bigeye", "tuning": 1.6, "percentile": 50},
}
KNOWS_THE_TRUTH = """
import jax.numpy as jnp
import shoalcast

def rule(stock):
    biomass = stock.yearly_index[-1] / 0.002
    for catch in (stock.latest_catch, stock.previous_advice):
        grown = biomass + 0.4 * biomass * (1 - biomass / 1000)
        biomass = grown - jnp.minimum(catch, 0.9 * grown)
    return shoalcast.Harvest(catch=biomass * 0.2 * jnp.minimum(1, biomass / 250))
"""


@pytest.fixture(scope="module")
def loop():
    return known_loop(PROCEDURES)


def metrics_of(runs):
    parts = scores(runs, POINTS, 0, slice(1, None), None)
    return dict(zip(METRICS, parts.mean(axis=1), strict=True))


@pytest.mark.parametrize("case", [*PROCEDURES, "hockey_true"])
def test_the_reference_loop(public_data, loop, tmp_path, case):
    if case == "hockey_true":
        (tmp_path / "own.py").write_text(KNOWS_THE_TRUTH)
        loop = known_loop({case: {"rule": f"{tmp_path}/own.py:rule"}}, exact=True)
    runs = loop.run(Trial(case, UNSTRESSED))
    rows = pd.read_csv(public_data / "stocks" / "closed_loop.csv").query(
        "rule == @case & year > 30"
    )
    tolerance = 1e-4 if case in ("hockey_fitted", "albacore", "iotc") else 1e-9
    for name in ("biomass", "advice", "catch"):
        np.testing.assert_allclose(getattr(runs, name)[0, 0], rows[name], rtol=tolerance)
    wanted = pd.read_csv(public_data / "stocks" / "closed_loop_metrics.csv", index_col="rule")
    found = metrics_of(runs)
    names = ("mean_catch", "green", "lowest_b_over_b_msy", "catch_variation")
    np.testing.assert_allclose([found[x] for x in names], wanted.loc[case], tolerance, tolerance)
    assert found["failed_decisions"] == 0


@pytest.mark.parametrize(("case", "lag"), [("hockey_fitted", 1), ("islope", 0), ("islope", 3)])
def test_a_decision_stays_if_the_truth_changes_after_its_data(loop, case, lag):
    """The stock drops at the start of 40. The advice for y is made in y − 1, with a lag."""
    settings = {"indices": {"index": {"sd": 0, "lag": lag}}}
    changed = known_loop({case: PROCEDURES[case]}, shock=(40, 0.7), **settings)
    if case == "hockey_fitted":  # The same procedures, which spares compiling them again.
        changed.procedures = loop.procedures
    else:
        loop = known_loop({case: PROCEDURES[case]}, **settings)
    usual, other = (x.run(Trial(case, UNSTRESSED)) for x in (loop, changed))
    years = np.arange(31, 61)
    assert years[usual.biomass[0, 0] != other.biomass[0, 0]][0] == 40
    assert years[usual.advice[0, 0] != other.advice[0, 0]][0] == 41 + lag


def test_a_collapse_and_a_catch_that_cannot_be_taken_stay_in_every_metric():
    runs = known_loop({"greedy": {"rule": "constant_catch", "catch": 250}}).run(
        Trial("greedy", UNSTRESSED)
    )
    found = metrics_of(runs)
    assert np.isfinite(list(found.values())).all()
    assert (found["collapse"], found["risk"], found["green"]) == (1, 1, 0)
    assert found["mean_catch"] == pytest.approx(runs.catch[0, 0, 1:].sum() / 29)
    assert found["mean_catch"] < 30 and found["unmet_advice"] > 0.9


def test_a_truth_that_fails_counts_as_collapsed():
    loop = known_loop({"x": PROCEDURES["constant"]}, shock=(40, np.nan))
    runs = loop.run(Trial("x", UNSTRESSED))
    assert runs.truth_failed.all()
    assert metrics_of(runs)["mean_risk"] == pytest.approx(21 / 29)


def test_a_failed_refit_keeps_the_last_advice_and_is_counted(loop):
    rule = loop.procedures.rules["hockey_fitted"][0]
    refit = rule.assessment.refit

    def failing_in_45(last, known, year):
        fits = refit(last, known, year)
        return fits._replace(converged=fits.converged & (year != 45 - 31))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rule.assessment, "refit", failing_in_45)
        runs = loop.run(Trial("hockey_fitted", UNSTRESSED))
    advice = pd.Series(runs.advice[0, 0], range(31, 61))
    assert advice[45] == advice[44] != advice[46]
    assert metrics_of(runs)["failed_decisions"] == pytest.approx(1 / 29)


def test_stresses_begin_with_the_managed_years_and_are_hidden():
    loop = known_loop({"x": {"rule": "constant_catch", "catch": 50}}, exact=True)
    stress = Stress(productivity=0.5, catchability_creep=0.02, unreported_catch=0.2)
    pressure = pressures(loop.truth.fishery, {"all": stress})["all"]
    runs = loop.run(Trial("x", pressure))
    biomass, catch, reported, index = (
        x[0, 0] for x in (runs.biomass, runs.catch, runs.reported, runs.indices)
    )
    np.testing.assert_allclose(catch[:6], [72.9480523738905, *[60] * 5])
    np.testing.assert_allclose(reported[:6], [72.9480523738905, *[50] * 5])
    np.testing.assert_allclose(index / biomass, 0.002 * 1.02 ** np.arange(30))
    grown = biomass[1:6] / np.exp(0.1 * np.sin(1.7 * np.arange(31, 36))) + catch[:5]
    growth = (grown - biomass[:5]) / (biomass[:5] * (1 - biomass[:5] / 1000))
    np.testing.assert_allclose(growth, [0.4, 0.2, 0.2, 0.2, 0.2])
    # The simulated reference points are the stressed stock's: MSY = r K / 4.
    np.testing.assert_allclose(
        np.array(loop.reference_points(pressure))[:3, 0, 0], [50, 500, 0.1], 0.02
    )


def test_the_errors_have_their_sizes_and_are_the_same_for_every_procedure():
    procedures = {
        x: {"rule": "constant_catch", "catch": y} for x, y in {"low": 20, "high": 40}.items()
    }
    noise = {
        "implementation_sd": 0.3,
        "catch_sd": 0.1,
        "indices": {"index": {"sd": 0.2, "every": 2}},
    }
    loop = known_loop(procedures, exact=True, replicates=200, **noise)
    low, high = (loop.run(Trial(name, UNSTRESSED)) for name in procedures)
    slips = low.catch[:, 0, 1:] / 20
    np.testing.assert_allclose(high.catch[:, 0, 1:] / 40, slips)
    errors = np.log(low.indices / low.biomass / 0.002)[:, 0]
    assert np.isnan(errors[:, 0::2]).all()
    assert slips.mean() == pytest.approx(1, abs=0.015)
    found = [np.log(slips).std(), np.log(low.reported / low.catch).std(), errors[:, 1::2].std()]
    np.testing.assert_allclose(found, [0.3, 0.1, 0.2], rtol=0.05)


def test_replicates_that_share_a_draw_do_not_shrink_the_error():
    parts = np.random.default_rng(0).normal(size=50)
    plain = parts.std(ddof=1) / np.sqrt(50)
    assert mean_and_error(parts, np.arange(50))[1] == pytest.approx(plain)
    assert mean_and_error(np.tile(parts, 4), np.tile(np.arange(50), 4))[1] == pytest.approx(plain)
