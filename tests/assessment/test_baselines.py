import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shoalcast.assessment.baselines import forecasts_from, known_after_each_step

SERIES = st.lists(st.one_of(st.just(np.nan), st.floats(0, 100)), min_size=2, max_size=30)


@given(SERIES, st.integers(1, 4))
def test_each_baseline_is_the_mean_of_its_latest_observations_in_the_season(values, period):
    found = known_after_each_step(np.array(values)[:, None], period)
    for step in range(len(values)):
        known = [x for x in values[step % period : step + 1 : period] if not np.isnan(x)]
        windows = {"last_observation": known[-1:], "mean_of_last_5": known[-5:]}
        for name, window in (windows | {"running_mean": known}).items():
            expected = np.mean(window) if known else np.nan
            assert found[name][step, 0] == pytest.approx(expected, nan_ok=True, abs=1e-9)


@given(SERIES, st.integers(1, 4), st.data())
def test_a_forecast_does_not_see_later_observations(values, period, data):
    last = data.draw(st.integers(0, len(values) - 2))
    observed = np.array(values)[:, None]
    changed = np.concatenate([observed[: last + 1], np.full_like(observed[last + 1 :], 777)])
    np.testing.assert_equal(
        forecasts_from(observed, last, period), forecasts_from(changed, last, period)
    )
