"""The figures of docs/validation-stocks.md: JAGS, the coverage of intervals, and the RAM stocks."""

import numpy as np
import pandas as pd
import pytest
from blackjax.diagnostics import effective_sample_size
from support.stocks import simulated, stock_problem, stock_study
from support.studies import ROOT, shipped

from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.assessment.retrospective import retrospective
from shoalcast.assessment.tables import parameter_table
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import CheckId, failed
from shoalcast.core.datasets import scores_of, with_names_as_indexes
from shoalcast.equations.loading import load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.stages import read_tables
from shoalcast.estimators.interface import FitContext, fitted, fitter_for
from shoalcast.io.yaml_file import read_yaml
from shoalcast.management.advice import reference_points, why_unbounded

pytestmark = pytest.mark.validation
STARTER = read_yaml(ROOT / "workflow" / "starters" / "surplus_production" / "config.yaml")
SHIPPED = {"method": "state_space", **STARTER["studies"]["my_stock"]["estimators"]["state_space"]}
LEVELS = {"q025": 0.025, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q975": 0.975}


def test_the_posterior_of_albacore_is_that_of_jags(public_data):
    """A quantile's Monte Carlo error is taken on the scale of probability, from both samples."""
    study = shipped("albacore", public_data).variants["meyer_millar"]
    equations = load_equations(study.model, None)
    problem = problem_from(study, equations, read_tables(study, equations))
    settings = study.estimators["nuts"]
    fit = fitter_for(problem, settings).fit(problem, study.seed, FitContext())
    status = Status(fitted(problem, settings, fit, study.seed), Advice())
    found = status.quantities("biomass")
    ours = {
        "K": status.values["K"],
        "r": status.values["r"],
        "MSY": found["msy"],
        "BBmsy_last": found["b_over_b_msy"],
        "FFmsy_last": found["f_over_f_msy"],
    }
    jags = pd.read_csv(public_data / "stocks" / "jags_meyer_millar_albacore.csv", index_col=0)
    scores = []
    for name, draws in ours.items():
        for column, level in LEVELS.items():
            below = 1.0 * (draws[1:] < jags.loc[name, column])
            effective = float(effective_sample_size(below.reshape(settings.chains, -1)))
            variance = level * (1 - level) * (1 / effective + 1 / jags.loc[name, "ess"])
            scores.append(abs(below.mean() - level) / np.sqrt(variance))
        quantiles = np.quantile(draws[1:], list(LEVELS.values()))
        print(f"\n{name}: {quantiles.round(3)}, at most {max(scores[-5:]):.1f} errors off", end="")
    assert max(scores) < 3


def said(fit):
    return [check.text for check in failed(fit.checks)]


def stock_design(seed):
    random = np.random.default_rng([seed, 1])
    return {
        "r": float(np.exp(random.uniform(np.log(0.15), np.log(0.7)))),
        "process_sd": random.uniform(0.03, 0.15),
        "index_sd": random.uniform(0.1, 0.3),
        "peak": random.uniform(1.2, 2.0),
        "years": 35,
    }


@pytest.mark.parametrize(
    ("name", "estimator", "least"),
    [
        ("starter", SHIPPED, 0.9),
        ("defaults", {"method": "state_space"}, 0.9),
        ("wald", SHIPPED | {"intervals": "wald"}, 0.85),
    ],
)
def test_intervals_cover_200_simulated_stocks(name, estimator, least):
    """The draws go through Schaefer's formulas, which other tests hold the yield curve to."""
    study = stock_study(estimator)
    fitter = None
    rows = []
    for seed in range(200):
        design = stock_design(seed)
        table, biomass = simulated(seed, **design)
        problem = stock_problem(study, table)
        fitter = fitter or fitter_for(problem, study.estimators["fit"])
        fit = fitter.fit(problem, 0, FitContext())
        r, capacity = fit.parameters.draws.T[:2]
        draws = np.array([r * capacity / 4, 2 * fit.states["biomass"].draws[-1] / capacity])
        low, high = interval(draws)
        truth = np.array([design["r"] * 250, biomass[-1] / 500])
        sampled = fit.summary.intervals == "sampled"
        rows.append([*((low < truth) & (truth < high)), fit.summary.converged, sampled])
    msy, status, converged, sampled = np.mean(rows, axis=0)
    print(f"\n{name}: MSY {msy:.1%}, B/B_MSY {status:.1%}, {converged=:.1%}, {sampled=:.1%}")
    assert least <= min(msy, status) <= max(msy, status) <= 0.98


def test_each_ram_stock_converges_or_says_why_not(public_data):
    """With the starter's settings. Each of the last 10 years is forecast from those before it.

    Every run goes on to the same length without data, which changes no fit and compiles once.
    """
    stocks = pd.read_csv(public_data / "stocks" / "ram_stocks.csv")
    stocks = stocks.rename(columns={"catch_t": "catch", "total_biomass_t": "index"})
    longest = stocks.groupby("stock").size().max()
    fitter = None
    scores = []
    for name, table in stocks.groupby("stock"):
        study = stock_study(SHIPPED, catch={"fill": 0}, end=int(table["year"].min() + longest - 1))
        problem = stock_problem(study, table[["year", "catch", "index"]])
        fitter = fitter or fitter_for(problem, study.estimators["fit"])
        fit = fitter.fit(problem, 0, FitContext(brief=True))
        assert fit.summary.converged or failed(fit.checks, CheckId.CONVERGENCE)
        logs = np.log(table["index"].to_numpy())
        rows = np.arange(len(logs) - 10, len(logs))
        peels = [fitter.refit(problem.until(problem.times[row - 1]), 0) for row in rows]
        ahead = [peel.expected["index"][row, 0] for peel, row in zip(peels, rows, strict=True)]
        scores.append(np.abs(logs[rows] - ahead).sum() / np.abs(logs[rows] - logs[rows - 1]).sum())
        warned = sum(bool(peel.warnings) for peel in peels)
        print(f"\n{name}: MASE {scores[-1]:.2f}, {said(fit)}, {warned=}", end="")
    print(f"\n{np.sum(np.array(scores) < 1)} of 20 beat the last observation")
    assert np.median(scores) < 1.2


@pytest.mark.parametrize(
    ("name", "experiment", "low", "high"),
    [
        ("albacore", "main", 17.1, 29.9),  # SPiCT's intervals of MSY
        ("albacore", "continuous", 18.2, 22.2),
        ("atlantic_bigeye", "main", 50_000, 110_000),  # About its catches since 1980
    ],
)
def test_the_real_stocks(public_data, name, experiment, low, high):
    study = shipped(name, public_data).variants[experiment]
    equations = load_equations(study.model, None)
    problem = problem_from(study, equations, read_tables(study, equations))
    settings = study.estimators["state_space"]
    fit = checked_fit(fitter_for(problem, settings), problem, study, FitContext())
    finished = fitted(problem, settings, fit, study.seed)
    found = reference_points(Status(finished, Advice()), why_unbounded(finished))
    points = with_names_as_indexes(found.to_dataset(name="points"))["points"][0].to_pandas()
    scores = scores_of(retrospective(problem, settings, study.retrospective, study.seed, Advice()))
    print(f"\n{name}, {experiment}: {said(fit)}")
    print(points, parameter_table(fit).to_string(), pd.DataFrame(scores), sep="\n", flush=True)
    assert fit.summary.converged
    assert low < points.loc["msy", "estimate"] < high
