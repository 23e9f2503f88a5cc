"""The figures of a tuna simulation that `Fit.plot` offers."""

import xarray as xr
from matplotlib.figure import Figure

from shoalcast.core.errors import ARGUMENTS, InputError, one_of
from shoalcast.report.labels import Vocabulary
from shoalcast.tuna.report import plots
from shoalcast.tuna.settings.study import TunaStudy


def stock(
    run: xr.Dataset, study: TunaStudy, name: str | None, labels: Vocabulary, real_coast: bool
) -> Figure:
    species = one_of(name, study.species, "name", "species")
    return plots.stock_figure(run, species, _fisheries(study, species), labels, real_coast)


def maps(
    run: xr.Dataset, study: TunaStudy, name: str | None, labels: Vocabulary, real_coast: bool
) -> Figure:
    species = one_of(name, study.species, "name", "species")
    return plots.mean_maps(plots.main_maps(run, species), real_coast=real_coast)


def catch(
    run: xr.Dataset, study: TunaStudy, name: str | None, labels: Vocabulary, real_coast: bool
) -> Figure:
    species = one_of(name, study.species, "name", "species")
    if not (fisheries := _fisheries(study, species)):
        raise InputError(ARGUMENTS, "kind", f"no fishery catches {species}", "Plot 'stock' instead")
    return plots.catch_figure(run, fisheries, labels)


def _fisheries(study: TunaStudy, species: str) -> list[str]:
    return [name for name in study.fisheries if study.species_of(name) == species]
