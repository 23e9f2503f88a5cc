"""Catchability that changes at random, and a comparison that learns how fast."""

import numpy as np
import pytest
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.core.project import load_study
from shoalcast.estimators.interface import fitter_for
from shoalcast.transect.problem import survey_problem
from shoalcast.transect.settings.study import TransectStudy

BINS = 4
YEARS = 16
DRIFT_SD = 0.2
SURVEY_SD = 0.3
ERROR_SD = 0.25
STUDY = {
    "model": "transect",
    "substeps": 1,
    "survey": {"file": "tows.csv"},
    "species": {"cod": {"birth_rate": 0, "mortality": 0, "initial_density": 1000}},
    "errors": {"cod": {"tow_sd": 0, "bin_sd": ERROR_SD, "offset": 1e-6}},
    "catchability": {"drift_sd": DRIFT_SD, "survey_sd": SURVEY_SD},
    "estimators": {"enkf": {"members": 500}},
}


@pytest.fixture(scope="module")
def drifting():
    """A constant stock, whose log catches are Gaussian with a covariance that is written out."""
    year, season, place = (x.ravel() for x in np.indices((YEARS, 2, BINS)))
    time = year + np.array([4, 10])[season] / 12
    same_walk = np.equal.outer(season, season) & np.equal.outer(place, place)
    covariance = DRIFT_SD**2 * np.minimum.outer(time, time) * same_walk
    covariance += SURVEY_SD**2 * np.equal.outer(time, time) + ERROR_SD**2 * np.eye(len(time))
    logs = np.linalg.cholesky(covariance) @ np.random.default_rng(0).standard_normal(len(time))
    dims = ("species", "year", "season", "distance")
    means = 1000 * np.exp(logs).reshape(1, YEARS, 2, BINS)
    transect = xr.Dataset(
        {"mean": (dims, means, {"units": "1"}), "tows": (dims, np.ones(means.shape))},
        {
            "species": ["cod"],
            "year": 1990 + np.arange(YEARS),
            "season": ["spring", "fall"],
            "month": ("season", [4, 10]),
            "distance": 50 * np.arange(BINS) + 25.0,
        },
    )
    study = TransectStudy.model_validate(STUDY)
    problem = survey_problem(study, transect)
    fitter = fitter_for(problem, study.estimators["enkf"])
    return problem, fitter, time, logs, covariance


def test_the_forecast_is_that_of_the_gaussian_process(drifting):
    problem, fitter, time, logs, covariance = drifting
    last_fall = 12 * YEARS - 3
    found = fitter.lead_forecasts(problem, 0, 12, last_fall).expected["cod"][last_fall]
    known = time < time[-1] - 0.9
    weights = np.linalg.solve(covariance[np.ix_(known, known)], logs[known])
    assert found - np.log(1000) == pytest.approx(covariance[-BINS:, known] @ weights, abs=0.06)


def test_the_true_sds_are_learnt_from_wrong_ones(drifting):
    quiet, fitter, *_ = drifting
    # Squaring the catches doubles every SD on the log scale.
    loud = quiet.with_observed({"cod": quiet.observed["cod"] ** 2 / 1000})
    found = fitter.lead_forecasts(loud, 0, 12, 12 * YEARS - 3, learn_noise=True)
    last = {name: factors[-3] for name, factors in found.noise_history.items()}
    assert last == pytest.approx({"cod_drift": 2, "cod_survey_factor": 2, "cod_errors": 2}, rel=0.3)


@pytest.mark.parametrize("estimator", ["maximum_likelihood", "state_space", "es_mda"])
def test_only_a_filter_is_given_them(estimator):
    with pytest.raises(InputError, match=f"{estimator} cannot fit `catchability.drift_sd`"):
        load_study(STUDY | {"estimators": [estimator]}, "the test", "")
