"""A fit as a job or the API makes it."""

import numpy as np
import xarray as xr

from shoalcast.core.checks import failed
from shoalcast.core.datasets import checks_of
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io import fit_file


def fit_record(problem, settings, seed=0, saved=None, **context):
    earlier = {"continue_from": (str(saved), fit_file.load_fit(saved))} if saved else {}
    fitter = fitter_for(problem, settings)
    return fitter.fit(problem, seed, FitContext(earlier_fits=earlier, **context))


def fit_dataset(problem, settings, seed=0, saved=None, **context):
    return fit_file.fit_dataset(fit_record(problem, settings, seed, saved, **context))


def warned(result, *ids):
    """The warnings with these ids, or all of them, of a dataset or of anything with `checks`."""
    return failed(checks_of(result) if isinstance(result, xr.Dataset) else result.checks, *ids)


def warning(result, id):
    """The only warning with this id."""
    (check,) = warned(result, id)
    return check


def assert_same_numbers(made, stored):
    assert set(made.data_vars) == set(stored.data_vars)
    for name, values in made.data_vars.items():
        if values.dtype.kind == "f":
            # NumPy's sums may round the last bit by where an array lies in memory.
            np.testing.assert_allclose(values, stored[name], rtol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(values, stored[name], err_msg=name)
