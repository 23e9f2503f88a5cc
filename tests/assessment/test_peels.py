"""A peel repeats the fit's whole procedure on fewer years, and meets the best simple rival."""

import numpy as np
import pytest
from support.fits import fit_dataset, warning
from support.linear_gaussian import NOISE, linear_problem
from support.surplus import surplus_problem

from shoalcast.assessment.baselines import forecasts_from, forecasts_per_exposure
from shoalcast.assessment.retrospective import retrospective
from shoalcast.assessment.verdict import against_the_best
from shoalcast.core.analysis_settings import Retrospective
from shoalcast.core.checks import CheckId
from shoalcast.core.wording import outcome_of
from shoalcast.estimators.ensemble.settings import LocalFilter, PerturbedFilter
from shoalcast.estimators.interface import fitter_for
from shoalcast.estimators.likelihood.settings import LikelihoodFit


@pytest.mark.parametrize(
    "settings",
    [
        LocalFilter(members=6, half_width=0.4, repeats=0, **NOISE),
        PerturbedFilter(members=30, prior_search={"push": [-2, 0, 2]}, repeats=0, **NOISE),
    ],
    ids=["localised", "with a search over priors"],
)
def test_a_peel_forecasts_as_the_fit_of_its_years_does(settings):
    problem = linear_problem().until(8)
    peel = fitter_for(problem, settings).refit(problem, 0)
    np.testing.assert_allclose(peel.expected["y"], fit_dataset(problem, settings, 0)["y_expected"])
    assert peel.revises_past == (settings.method != "letkf")


def test_a_peel_that_does_not_converge_says_so():
    settings = LikelihoodFit(max_iterations=1, starts=1)
    peels = retrospective(surplus_problem(), settings, Retrospective(peels=2), 0)
    assert "not converged" in warning(peels, CheckId.PEELS).text


def test_rivals_know_the_season_and_the_effort_but_not_the_future():
    seen = np.array([1, 10, 3, 30, 99, 99.0])[:, None]
    rivals = forecasts_from(seen, 3, period=2)
    assert rivals["last_observation"][4:, 0].tolist() == [30, 30]
    assert rivals["running_mean_in_the_season"][4:, 0].tolist() == [2, 20]
    effort = np.array([1, 5, 1, 10, 2, 4.0])[:, None]
    rivals = forecasts_per_exposure(seen, effort, 3, period=1)
    assert rivals["last_observation"][4:, 0].tolist() == [6, 12]
    assert rivals["overall_mean"][4, 0] == pytest.approx(2 * 44 / 17)


@pytest.mark.parametrize(("size", "verb"), [(0.5, "beats"), (1.0, "ties with"), (1.5, "loses to")])
def test_the_best_baseline_decides(size, verb):
    own, good, poor = np.random.default_rng(0).normal(size=(3, 30, 10))
    best, gain = against_the_best(size * own, {"poor": 2 * poor, "good": good}, 0.95)
    assert (best, outcome_of(gain.lower, gain.upper)[1]) == ("good", verb)
