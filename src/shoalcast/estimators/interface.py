"""What every estimator does. Its settings name a `Fitter`, and say what that offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import ClassVar, Generic, NamedTuple, TypeVar

from numpy.typing import NDArray

from shoalcast.core.checks import TITLES, Check, CheckId, failed
from shoalcast.core.datasets import MEDIAN
from shoalcast.core.estimator import Estimator
from shoalcast.core.fit_record import FitRecord
from shoalcast.core.problem import Problem
from shoalcast.core.results import Skill
from shoalcast.estimators.influence import without_influence
from shoalcast.estimators.projection import Posterior

SomeSettings = TypeVar("SomeSettings", bound=Estimator)


@dataclass(frozen=True)
class FitContext:
    """What a fit is given beside the problem."""

    label: str = "fit"
    earlier_fits: Mapping[str, tuple[str, FitRecord]] = field(default_factory=dict)
    """The estimator's `input_files` by key: the path of each, and the fit that it holds."""
    journal: Path | None = None
    """Where to keep work in progress, to resume from after a kill."""
    job_digest: str = ""
    """It differs if the journal's work no longer applies."""
    brief: bool = False
    """This is one of many fits, and needs no extra runs for its diagnostics."""


class Refit(NamedTuple):
    """What a retrospective peel keeps of its fit. Arrays go by name, with a row for each step."""

    totals: dict[str, NDArray]
    expected: dict[str, NDArray]
    """The forecast of each series, on its likelihood's scale."""
    fitted: dict[str, NDArray]
    fitted_sd: dict[str, NDArray]
    estimates: Mapping[str, float]
    warnings: list[Check]
    revises_past: bool = True
    """False if later data never change the earlier totals, so that Mohn's rho would be 0."""


class LeadForecasts(NamedTuple):
    """Forecasts of each observation from a fixed time before it."""

    expected: dict[str, NDArray]
    """By series, on its likelihood's scale."""
    fitted: dict[str, NDArray]
    """By state, after each analysis."""
    failures: int
    """How often a member failed numerically in a forecast, and was replaced by another."""
    noise_factors: Mapping[str, float] = {}
    """By state or parameter: the factor on its process noise in the last forecast."""
    noise_history: Mapping[str, NDArray] = {}
    """By source of noise: the factor on its SD in the forecast of each step, or NaN for none."""


class Fitter(ABC, Generic[SomeSettings]):
    """Fits one problem, and any other that differs from it only in its numbers.

    Compile on first use, since a fitter may be sent to workers.
    """

    own_check: ClassVar[CheckId] = CheckId.CONVERGENCE
    """The check whose outcome is the `verdict` of the fit's summary."""

    def __init__(self, problem: Problem, settings: SomeSettings) -> None:
        self._problem = problem
        self.settings = settings

    def fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        """Fit the problem. The record's `checks` say whether the estimator itself succeeded."""
        fit = self._fit(problem, seed, context)
        summary = replace(
            fit.summary,
            check=TITLES[self.own_check],
            likelihood=self.settings.offers.likelihood or "",
            uses_priors=self.settings.uses_priors,
        )
        return replace(fit, summary=summary)

    @abstractmethod
    def _fit(self, problem: Problem, seed: int, context: FitContext) -> FitRecord:
        """Do the work of `fit`. `records.py` helps to fill in the result."""

    def refuse_unsuitable(self, problem: Problem) -> None:
        """Raise the InputError that `fit` would, where that needs no run of the model."""

    def uninformed(self, problem: Problem) -> list[str]:
        """List the estimated parameters that this estimator can learn nothing about."""
        in_likelihoods = problem.likelihood_parameters
        return without_influence(
            problem, [p for p in problem.estimated if p.name not in in_likelihoods]
        )

    def with_own_parameters(self, problem: Problem) -> Problem:
        """Add any parameters that the estimator brings, such as the SDs of its noise."""
        return problem

    def checks(self, problem: Problem, fit: FitRecord) -> list[Check]:
        """Run the estimator's further diagnostics, which may be costly."""
        return []

    def other_starts(self, problem: Problem, fit: FitRecord, seed: int, count: int) -> list[Check]:
        """Test whether other starting values give the same fit. An empty list means no test.

        An estimator that has not tried any in its fit searches from `count` random starts.
        """
        return []

    def skill(self, fit: FitRecord) -> list[Skill]:
        """List the rows of skill.csv that only this estimator has."""
        return []

    def refit(self, problem: Problem, seed: int) -> Refit:
        """Repeat the whole procedure on a problem whose later observations are hidden."""
        fit = self.fit(problem, seed, FitContext(brief=True))
        return Refit(
            totals={name: state.total[:, MEDIAN] for name, state in fit.all_states.items()},
            # Beyond a peel's data, the smoothed states are its forecast.
            expected={
                name: series.expected if series.smoothed is None else series.smoothed
                for name, series in fit.series.items()
            },
            fitted={name: series.fitted for name, series in fit.series.items()},
            fitted_sd={name: series.fitted_sd for name, series in fit.series.items()},
            estimates=fit.estimates,
            warnings=failed(fit.checks),
        )

    def posterior(self, problem: Problem, fit: FitRecord, seed: int, times: NDArray) -> Posterior:
        """Return the fit's draws, ready to be run on to the later `times`."""
        return Posterior(problem, fit, times)

    def lead_forecasts(
        self, problem: Problem, seed: int, lead: int, first: int, learn_noise: bool = False
    ) -> LeadForecasts:
        """Forecast each observed step from `first` on, knowing the data up to `lead` steps before.

        With `learn_noise`, each forecast chooses the sizes of all its noise from those data. Only
        estimators that offer one-step predictions can do this.
        """
        raise NotImplementedError


class Fitted(NamedTuple):
    """A finished fit, with all that a later analysis needs."""

    problem: Problem
    """With the values that the fit chose, and its last spin-up."""
    fitter: Fitter
    record: FitRecord
    seed: int


def fitter_for(problem: Problem, settings: Estimator) -> Fitter:
    """Make the `Fitter` that the settings name."""
    return resolve_name(settings.fitter)(problem, settings)


def fitted(problem: Problem, settings: Estimator, record: FitRecord, seed: int) -> Fitted:
    """Bundle a finished fit with its problem, at the values and the spin-up that the fit chose."""
    if record.summary.spin_up_values:
        problem = problem.spun_up(record.summary.spin_up_values)
    problem = problem.with_values(record.summary.values)
    return Fitted(problem, fitter_for(problem, settings), record, seed)
