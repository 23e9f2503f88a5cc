"""The risks of a fit by the delta method, for a stock whose shape is poorly known."""

import numpy as np
import pytest
from support.fisheries import fishery
from support.stocks import fit_in_memory

from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.assessment.scenarios import changed_drivers, later_times, usual_drivers
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.estimators.projection import Projection
from shoalcast.management.catch_advice import catch_advice


@pytest.fixture(scope="module")
def fitted():
    table = fishery(0, years=20).table
    return fit_in_memory("surplus_production", table, "state_space", defaults="spict")._fitted


def test_each_draw_has_the_b_msy_of_the_status_and_none_collapses_without_fishing(fitted):
    problem, fitter, fit, seed = fitted
    posterior = fitter.posterior(problem, fit, seed, later_times(problem, 48))
    values = fit.parameters.by_name(posterior.draws.parameters)
    shape = values["shape"]
    assert shape.max() > 20
    assert "are rough" in posterior.checks[0].text
    status = Status(fitted, Advice())
    linear = status.linearised["biomass"]["b_msy_deterministic"]
    expected = linear.estimate * np.exp(fit.linearisation.scores @ linear.slopes)
    np.testing.assert_allclose(values["K"] * shape ** (-1 / (shape - 1)), expected, rtol=1e-3)

    # Without noise, an unfished stock only moves towards K, less Itô's term over the 3 years.
    posterior.draws = posterior.draws._replace(noise=0 * posterior.draws.noise)
    closed = ForecastScenario(catch={"biomass": 0.0})
    run = Projection(posterior)(*changed_drivers(problem, usual_drivers(problem, 48), closed, ""))
    lowest = np.minimum(status.biomass["biomass"][-1, 1:], values["K"])
    lowest *= np.exp(-3 * values["process_sd_biomass"] ** 2 / 2)
    assert (run.totals["biomass"] / lowest).min() > 0.99


def test_the_options_are_log_normal_and_about_as_uncertain_as_the_status(fitted):
    settings = Advice(rule="ices", starts=0)
    status = Status(fitted, settings)
    options = catch_advice(fitted, status, settings, "", None).options.sort_values("catch")
    middle, low, high = (options[f"b_over_b_msy{x}"] for x in ("", "_lower_95", "_upper_95"))
    np.testing.assert_allclose(low * high, middle**2, rtol=1e-6)
    now_low, now_high = interval(status.quantities("biomass")["b_over_b_msy"])
    assert (np.log(high / low) / np.log(now_high / now_low)).between(0.5, 2).all()
    assert options["p_b_below_b_lim"].is_monotonic_increasing


def test_a_stock_far_above_k_falls_to_k_and_no_further_under_an_extreme_shape(fitted):
    problem, fitter, fit, seed = fitted
    posterior = fitter.posterior(problem, fit, seed, later_times(problem, 16))
    capacity = fit.all_states["biomass"].draws[-1] / 1.5
    values = fit.parameters.by_name(fit.parameters.draws) | {"K": capacity}
    values |= {"shape": 200.0, "r": 100.0, "process_sd_biomass": 0.0}
    parameters = np.column_stack(np.broadcast_arrays(*values.values()))
    posterior.draws = posterior.draws._replace(parameters=parameters)
    closed = ForecastScenario(catch={"biomass": 0.0})
    run = Projection(posterior)(*changed_drivers(problem, usual_drivers(problem, 16), closed, ""))
    np.testing.assert_allclose(run.totals["biomass"] / capacity, 1, rtol=1e-3)
