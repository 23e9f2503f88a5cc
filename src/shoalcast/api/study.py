"""`Study`: the way from a study's settings to its fits, in a notebook and in a rule alike."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import pandas as pd
import xarray as xr

from shoalcast.api.experiment import Experiment
from shoalcast.api.fit import Fit
from shoalcast.assessment.fitting import checked_fit
from shoalcast.core.checks import Check
from shoalcast.core.estimator import Estimator
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.fit_file import record_of

GivenEstimator = str | Mapping[str, Any] | None


class PlannedFit(NamedTuple):
    experiment: Experiment
    name: str
    estimator: Estimator
    context: FitContext


class StoredFit(NamedTuple):
    experiment: Experiment
    name: str
    estimator: Estimator
    dataset: xr.Dataset
    checks: tuple[Check, ...] = ()
    """Why it may be out of date."""


class Source(Protocol):
    """Where a study's settings and files come from: a project's folder, or the job of a rule."""

    name: str

    def estimators(self) -> dict[str, list[str]]:
        """List the estimators of each experiment."""

    def prepared(self, experiment: str | None) -> Experiment:
        """Return the experiment with its inputs up to date."""

    def planned(self, experiment: str | None, estimator: GivenEstimator) -> PlannedFit: ...

    def stored(self, experiment: str | None, estimator: str | None) -> StoredFit: ...


class Study:
    """A study of any family of models. Get one from `shoalcast.open_study`.

    Its methods give the same results as the workflow, whose rules call them too.

    Example:
        >>> study = shoalcast.open_study("config.yaml", "my_stock")
        >>> study.experiments
        {'main': ['state_space']}
    """

    def __init__(self, source: Source) -> None:
        self._source = source

    @property
    def name(self) -> str:
        """The study's name in the config."""
        return self._source.name

    @property
    def experiments(self) -> dict[str, list[str]]:
        """The names of the experiments, each with the names of its estimators."""
        return self._source.estimators()

    def fit(self, estimator: GivenEstimator = None, *, experiment: str | None = None) -> Fit:
        """Fit the model, and run the checks of the fit. The fit is not written to `results/`.

        Args:
            estimator: The name of one of the study's `estimators`, or of any method. It may also
                be a block of settings with a `method`. The default is the study's first estimator.
            experiment: The name of an experiment. The default is `main`, or else the only one.

        Example:
            >>> study = shoalcast.open_study("config.yaml", "my_stock")
            >>> fit = study.fit({"method": "state_space", "intervals": "wald"})
            >>> fit.dataset.attrs["intervals"]
            'wald'
        """
        return fit_of(self._source.planned(experiment, estimator))

    def load_fit(self, estimator: str | None = None, *, experiment: str | None = None) -> Fit:
        """Open a fit that the workflow has stored. If it is out of date, its checks say so.

        Args:
            estimator: The name of one of the study's `estimators`. The default is the first.
            experiment: The name of an experiment. The default is `main`, or else the only one.

        Example:
            >>> fit = shoalcast.open_study("config.yaml", "my_stock").load_fit("state_space")
            >>> fit.dataset["posterior"].dims
            ('member', 'parameter')
        """
        stored = self._source.stored(experiment, estimator)
        return Fit(
            stored.experiment,
            stored.name,
            stored.estimator,
            record=record_of(stored.dataset),
            dataset=stored.dataset,
            further_checks=stored.checks,
        )

    def simulate(
        self, *, experiment: str | None = None, parameters: Mapping[str, float] | None = None
    ) -> xr.Dataset:
        """Run the model once, without a fit and without noise.

        Args:
            experiment: The name of an experiment. The default is `main`, or else the only one.
            parameters: Other values of parameters, by name. The rest keep the study's `value`.

        Returns:
            Each state and its total, and each series as predicted and as observed. A tuna study
            gives what `tuna/<experiment>.nc` holds, and Dask reads its maps when they are needed.

        Example:
            >>> study = shoalcast.open_study("config.yaml", "my_stock")
            >>> run = study.simulate(parameters={"K": 90_000})
            >>> float(run["biomass"][0])
            90000.0
        """
        prepared = self._source.prepared(experiment)
        with prepared.working():
            return prepared.simulate(None, parameters)

    def __repr__(self) -> str:
        return f"<shoalcast.Study {self.name}: {self.experiments}>"

    def _repr_html_(self) -> str:
        rows = {name: ", ".join(estimators) for name, estimators in self.experiments.items()}
        table = pd.Series(rows, name="estimators").rename_axis("experiment").to_frame()
        return f"<p><b>Study {self.name}</b></p>{table.to_html()}"


def fit_of(plan: PlannedFit) -> Fit:
    """Carry out a fit. Every fit in shoalcast that a user sees is made here."""
    experiment, name, estimator, context = plan
    with experiment.working():
        problem = experiment.problem
        fitter = fitter_for(problem, estimator)
        record = checked_fit(fitter, problem, experiment.settings, context)
    return Fit(experiment, name, estimator, record=record)
