"""A likelihood fit's draws fit the data as well as its intervals say, by SciPy's integration."""

import numpy as np
import pytest
from scipy import stats
from support.schaefer import CATCH, SCHAEFER, YEARS, biomass, index, table

import shoalcast


def test_draws_stay_on_a_curved_ridge_and_keep_their_spread():
    cpue = 0.01 * biomass(YEARS)
    data = table(cpue=cpue, biomass_catch=CATCH)
    fit = shoalcast.fit(SCHAEFER, data, "maximum_likelihood", series=index())
    assert "bent_along_ridge" in fit.attrs["draw_repairs"]
    draws = fit["posterior"].values
    paths = np.array([q * biomass(YEARS, CATCH, *others) for *others, q in draws[:60]])
    misfits = (np.log(paths / cpue) ** 2).sum(axis=1) / 0.1**2
    assert misfits.max() < stats.chi2.ppf(0.9999, 4)
    assert misfits.mean() == pytest.approx(4, rel=0.3)
    relative_errors = (fit["standard_error"] / fit["estimate"]).values
    assert np.log(draws).std(axis=0) == pytest.approx(relative_errors, rel=0.15)
