"""A sampler's draws in the layout of ArviZ's InferenceData."""

import numpy as np
import xarray as xr

from shoalcast.core.datasets import state_names
from shoalcast.io.netcdf import load_netcdf
from shoalcast.runner.job import Job

_STATISTIC = "sampler_"


def export_draws(job: Job) -> None:
    fit = load_netcdf(job.input("fit"))
    job.write_dataset("draws", xr.Dataset())
    for group, dataset in arviz_groups(fit).items():
        labelled = dataset.assign_attrs(inference_library="shoalcast", data_origin=job.origin)
        labelled.to_netcdf(job.outputs["draws"], mode="a", group=group)


def arviz_groups(fit: xr.Dataset) -> dict[str, xr.Dataset]:
    dims = ("chain", "draw")
    counts = [fit.sizes[dim] for dim in dims]
    coordinates = {dim: np.arange(fit.sizes[dim]) for dim in dims}
    posterior = {
        name: xr.Variable(dims, fit["chain_draws"].values[..., index], {"units": unit})
        for index, (name, unit) in enumerate(
            zip(fit["parameter_name"].values, fit["parameter_unit"].values, strict=True)
        )
    }
    for name in state_names(fit):
        totals = fit[f"{name}_draws"]
        rows = totals.values.T.reshape(*counts, -1)
        key = f"{name}_total" if name in posterior else name
        posterior[key] = xr.Variable((*dims, "time"), rows, totals.attrs)
    statistics = {
        str(name).removeprefix(_STATISTIC): fit[name].variable
        for name in fit
        if str(name).startswith(_STATISTIC)
    }
    statistics["diverging"] = statistics["diverging"] > 0
    return {
        "posterior": xr.Dataset(posterior, coordinates | {"time": fit["time"].values}),
        "sample_stats": xr.Dataset(statistics, coordinates),
    }
