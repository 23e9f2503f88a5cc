"""A sampler's draws in the layout of ArviZ's InferenceData."""

import numpy as np
import xarray as xr

from shoalcast.core.fit_record import FitRecord
from shoalcast.io.fit_file import load_fit
from shoalcast.runner.job import Job

_STATISTICS = ("lp", "energy", "diverging", "acceptance_rate", "tree_depth", "n_steps")


def export_draws(job: Job) -> None:
    fit = load_fit(job.input("fit"))
    job.write_dataset("draws", xr.Dataset())
    for group, dataset in arviz_groups(fit).items():
        labelled = dataset.assign_attrs(inference_library="shoalcast", data_origin=job.origin)
        labelled.to_netcdf(job.outputs["draws"], mode="a", group=group)


def arviz_groups(fit: FitRecord) -> dict[str, xr.Dataset]:
    assert fit.chains
    dims = ("chain", "draw")
    counts = fit.chains.draws.shape[:2]
    coordinates = {dim: np.arange(count) for dim, count in zip(dims, counts, strict=True)}
    units = fit.parameters.by_name(fit.parameters.units)
    posterior = {
        name: xr.Variable(dims, draws, {"units": str(units[name])})
        for name, draws in fit.parameters.by_name(fit.chains.draws).items()
    }
    for name, state in fit.states.items():
        assert state.draws is not None
        about = {"units": state.total_unit, "long_name": state.total_description}
        key = f"{name}_total" if name in posterior else name
        posterior[key] = xr.Variable((*dims, "time"), state.draws.T.reshape(*counts, -1), about)
    statistics = {name: (dims, getattr(fit.chains, name)) for name in _STATISTICS}
    return {
        "posterior": xr.Dataset(posterior, coordinates | {"time": fit.times}),
        "sample_stats": xr.Dataset(statistics, coordinates),
    }
