"""The baseline q × effort, against estimates that are known in closed form."""

import numpy as np
import pytest

from shoalcast.assessment.proportional import in_proportion
from shoalcast.core.likelihoods import LogNormal
from shoalcast.core.model import Parameter
from shoalcast.core.problem import Series


def test_a_lognormal_baseline_with_a_trend_is_a_regression_of_log_cpue():
    random = np.random.default_rng(0)
    effort = random.uniform(1, 9, (40, 1))
    time = np.linspace(-1, 1, 40)
    catch = effort * np.exp(3 - time + random.normal(0, 0.7, 40))[:, None]
    series = Series(catch, LogNormal("sd"), 1.0)
    sd = Parameter("sd", 0.01, lower=0)
    rival = in_proportion(series, effort, np.ones((40, 1), bool), [sd], trend=True)
    logs = np.log(catch / effort)[:, 0]
    line = np.polyval(np.polyfit(time, logs, 1), time)
    np.testing.assert_allclose(np.log(rival.amounts / effort)[:, 0], line, atol=1e-4)
    assert rival.values["sd"] == pytest.approx((logs - line).std(), rel=1e-4)
