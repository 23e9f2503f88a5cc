"""A survey's choice of likelihood."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support.snippets import defining

from shoalcast.core.errors import InputError
from shoalcast.transect.problem import single_species_problem, survey_problem
from shoalcast.transect.settings.study import TransectStudy

MEANS = np.array([[0.0, 2, 5, 1], [3, 0.5, 9, 4]])
DIMS = ("species", "year", "season", "distance")
SURVEY = xr.Dataset(
    {
        "mean": (DIMS, MEANS[None, :, None], {"units": "1"}),
        "tows": (DIMS, np.full((1, 2, 1, 4), 9.0)),
    },
    {
        "species": ["cod"],
        "year": [2000, 2001],
        "season": ["spring"],
        "month": ("season", [4]),
        "distance": [0.0, 50, 100, 150],
    },
)


def study_with(**errors):
    return TransectStudy(
        model="transect",
        species=["cod"],
        survey={"file": "tows.csv"},
        errors={"cod": errors},
    )


def cost_of_predicting_3(problem):
    predicted = {"cod": np.full(problem.observed["cod"].shape, 3.0)}
    return problem.costs(predicted, problem.values, problem.observed)["cod"]


def test_a_users_likelihood_gets_each_bins_sd_and_its_own_parameter(tmp_path):
    (tmp_path / "student.py").write_text(defining("own-likelihood.md", "StudentT"))
    study = study_with(likelihood=f"{tmp_path}/student.py:StudentT")
    problem = survey_problem(study, SURVEY).with_values({"cod_freedom": 7})
    exact = stats.t(7, np.log(3.1), np.hypot(1.5 / 3, 0.5)).logpdf(np.log(MEANS + 0.1))
    for fitted in (problem, single_species_problem(problem, study, "cod", {})):
        assert cost_of_predicting_3(fitted) == pytest.approx(-exact.sum())


def test_normal_errors_are_in_the_unit_of_the_catch():
    problem = survey_problem(study_with(likelihood="normal", tow_sd=9, bin_sd=4), SURVEY)
    assert cost_of_predicting_3(problem) == pytest.approx(-stats.norm(3, 5).logpdf(MEANS).sum())


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        ({"likelihood": "poisson"}, "poisson takes no SD"),
        ({"likelihood": "concentrated"}, "concentrated takes no SD"),
        ({"likelihood": "normal"}, "Give `tow_sd` and `bin_sd`"),
        ({"likelihood": "normal", "offset": 1}, "errors.cod.offset: the likelihood normal"),
    ],
)
def test_what_does_not_suit_a_survey_is_refused(errors, message):
    with pytest.raises(InputError, match=message):
        survey_problem(study_with(**errors), SURVEY)
