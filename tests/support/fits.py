"""A fit as a job or the API makes it."""

from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.netcdf import load_netcdf


def fit_dataset(problem, settings, seed, saved=None):
    inputs = {"continue_from": (str(saved), load_netcdf(saved))} if saved else {}
    return fitter_for(problem, settings).fit(problem, seed, FitContext(inputs=inputs))
