"""A fit without the cohorts' maps has the same numbers, and serves the same analyses."""

from dataclasses import replace

import pytest
import xarray as xr
from support.tiny_ocean import tiny_problem

from shoalcast.assessment.fitting import checked_fit
from shoalcast.assessment.forecast import forecast
from shoalcast.assessment.retrospective import retrospective
from shoalcast.core.analysis_settings import Forecast, Retrospective
from shoalcast.estimators.interface import FitContext, fitted, fitter_for
from shoalcast.io.fit_file import fit_dataset, record_of
from shoalcast.report.labels import Vocabulary
from shoalcast.report.plots.fit import states_figure
from shoalcast.report.plots.outlook import forecast_figure, peels_figure

ESTIMATORS = {
    "maximum_likelihood": {"spin_ups": 0, "starts": 1, "draws": 4},
    "enkf": {"members": 6},
}
MAPS = ["skj_biomass", "skj_biomass_sd", "skj_density", "skj_density_sd"]


@pytest.mark.parametrize("method", ESTIMATORS)
def test_only_the_maps_are_left_out(method):
    inputs, problem = tiny_problem(
        keep_cohorts=False,
        parameters={"seine.catchability": {"estimate": True}},
        estimators={method: ESTIMATORS[method]},
    )
    settings = inputs.study.estimators[method]
    lean, whole = (
        fit_dataset(checked_fit(fitter_for(one, settings), one, inputs.study, FitContext()))
        for one in (problem, replace(problem, totals_only=frozenset()))
    )
    assert sorted(set(whole) - set(lean)) == MAPS
    xr.testing.assert_allclose(lean, whole.drop_vars(MAPS))

    ahead = forecast(fitted(problem, settings, record_of(lean), 0), Forecast(horizon=0.25))
    peels = retrospective(problem, settings, Retrospective(peels=1, every=0.25), 0)
    last = float(lean["skj_density_total"].sel(quantile=0.5)[-1])
    assert float(ahead["skj_density_total"][0, 0, 3]) == pytest.approx(last, rel=0.3)
    assert float(peels["skj_density_total"][0, -1]) == pytest.approx(last, rel=0.3)
    labels = Vocabulary()
    for figure in (
        states_figure(record_of(lean), labels),
        forecast_figure(ahead, record_of(lean), labels, ahead["scenario_name"].values),
        peels_figure(peels, record_of(lean), labels),
    ):
        assert "adult skj" in figure.axes[0].get_title()


def test_a_study_keeps_them_unless_it_says_otherwise():
    assert not tiny_problem()[1].totals_only
