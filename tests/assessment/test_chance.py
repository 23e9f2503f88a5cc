"""The Monte Carlo error of an interval's limits, against the scatter of many samples."""

from types import SimpleNamespace

import numpy as np
import pytest

from shoalcast.assessment.chance import limit_errors


@pytest.mark.parametrize("copies", [1, 8])
def test_the_error_is_the_scatter_between_samples_also_when_draws_repeat(copies):
    samples = np.random.default_rng(0).lognormal(size=(200, 2000 // copies)).repeat(copies, axis=1)
    stated = []
    for draws in samples[:40]:
        fit = SimpleNamespace(parameters=SimpleNamespace(draws=draws[:, None]), chains=None)
        stated.append(limit_errors(fit, draws[None], np.arange(2000))[0])
    scatter = np.quantile(samples, [0.025, 0.975], axis=1).std(axis=1)
    assert np.mean(stated, axis=0) == pytest.approx(scatter, rel=0.25)
