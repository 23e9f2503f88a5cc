"""The repeats of a smoother leave out its backward run, which changes nothing that they measure."""

import numpy as np
from support.linear_gaussian import NOISE, linear_problem

from shoalcast.estimators.ensemble.settings import KalmanSmoother
from shoalcast.estimators.ensemble.smoother import EnsembleSmoother


def test_the_forward_run_has_the_smoothers_parameters_and_likelihood():
    problem = linear_problem()
    smoother = EnsembleSmoother(problem, KalmanSmoother(members=30, **NOISE))
    forwards, smoothed = smoother.filtered(problem, 0), smoother.run(problem, 0)
    np.testing.assert_array_equal(forwards.last.parameters, smoothed.last.parameters)
    assert forwards.bic == smoothed.bic
    assert not np.allclose(forwards.fitted["y"], smoothed.fitted["y"])
