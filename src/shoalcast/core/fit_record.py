"""What any estimator returns: one typed record of a fit.

Each array is declared once, with its place in fit.nc. `io/fit_file.py` writes and reads that file
from these declarations. This module loads no JAX, so that the report can use it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Literal, NamedTuple, TypedDict, get_args

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check
from shoalcast.core.datasets import labelled

Floats = NDArray[np.float64]
Counts = NDArray[np.int32]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]

PRIOR_LEVELS = np.linspace(0.0025, 0.9975, 200)
"""The probabilities at which the quantiles of each prior are kept."""


class Stored(NamedTuple):
    """How one array is stored in fit.nc.

    `{}` in the name or in a dimension stands for the name of the state or series. The dimension
    `...` stands for those of the state.
    """

    name: str
    dims: str
    description: str
    unit: Literal["1", "own", "total"] = "1"


def stored_fields(part: type) -> dict[str, Stored]:
    """List the arrays of one part of the record, by field."""
    annotated = (field for field in fields(part) if hasattr(field.type, "__metadata__"))
    return {field.name: get_args(field.type)[1] for field in annotated}


_OF_STATE = "time ..."
_OF_SERIES = "time {}_channel"
_AT_LEADS = "lead time {}_channel"
_EACH = "parameter"
_PAIRS = "parameter other_parameter"
_OWN = "in the units of parameter_unit"
_SCALED = "on the likelihood's scale"


@dataclass(frozen=True, kw_only=True)
class StateFit:
    """One state variable. `mean` and `sd` are missing if it is too large to keep."""

    dims: tuple[str, ...]
    unit: str
    description: str
    total_unit: str
    total_description: str
    bookkeeping: bool = False
    mean: Annotated[Floats | None, Stored("{}", _OF_STATE, "estimate", "own")] = None
    sd: Annotated[Floats | None, Stored("{}_sd", _OF_STATE, "standard error", "own")] = None
    truth: Annotated[Floats | None, Stored("{}_truth", _OF_STATE, "true value", "own")] = None
    total: Annotated[Floats, Stored("{}_total", "time quantile", "", "total")]
    draws: Annotated[NDArray | None, Stored("{}_draws", "time member", "", "total")] = None
    """The total in each member or draw."""


@dataclass(frozen=True, kw_only=True)
class SeriesFit:
    """One observed series. `kind` and `measure` are those of its `Series` and its likelihood."""

    unit: str
    kind: str = "amount"
    measure: str = "density"
    observed: Annotated[Floats, Stored("{}_observed", _OF_SERIES, "observed", "own")]
    predicted: Annotated[Floats, Stored("{}_predicted", _OF_SERIES, "predicted", "own")]
    """If the fit's `residuals` are one step ahead, this has not seen the step's own data."""
    fitted: Annotated[Floats, Stored("{}_fitted", _OF_SERIES, "fitted", "own")]
    fitted_sd: Annotated[Floats, Stored("{}_fitted_sd", _OF_SERIES, "SD of the fit", "own")]
    scaled: Annotated[Floats, Stored("{}_scaled", _OF_SERIES, f"observed, {_SCALED}")]
    expected: Annotated[Floats, Stored("{}_expected", _OF_SERIES, f"predicted, {_SCALED}")]
    residual: Annotated[Floats, Stored("{}_residual", _OF_SERIES, "standardised residual")]
    smoothed: Annotated[Floats | None, Stored("{}_smoothed", _OF_SERIES, f"fitted, {_SCALED}")] = (
        None
    )
    period: Annotated[
        Floats | None, Stored("{}_period", _OF_SERIES, "length of the period that ends then")
    ] = None
    factor: Annotated[
        Floats | None, Stored("{}_factor", _OF_SERIES, "effects in the prediction")
    ] = None
    baseline: Annotated[
        Floats | None,
        Stored("{}_baseline", _OF_SERIES, f"in proportion to its exposure, {_SCALED}"),
    ] = None
    ahead: Annotated[Floats | None, Stored("{}_ahead", _AT_LEADS, "forecast", "own")] = None
    """A filter's mean forecast from `lead` steps before."""
    ahead_lower: Annotated[
        Floats | None, Stored("{}_ahead_lower", _AT_LEADS, "5% quantile of the observation", "own")
    ] = None
    ahead_upper: Annotated[
        Floats | None, Stored("{}_ahead_upper", _AT_LEADS, "95% quantile of the observation", "own")
    ] = None
    ahead_expected: Annotated[
        Floats | None, Stored("{}_ahead_expected", _AT_LEADS, f"forecast, {_SCALED}")
    ] = None
    ahead_cost: Annotated[
        Floats | None, Stored("{}_ahead_cost", _AT_LEADS, "-ln of the forecast's density")
    ] = None

    def dates(self, times: Floats) -> Floats:
        """Date each step's value as its table does: a total over a period by the period's start."""
        return times if self.period is None else times - self.period[:, 0]


@dataclass(frozen=True, kw_only=True)
class ParameterFit:
    """The estimated parameters. Each estimator fills in what it knows."""

    names: Annotated[Texts, Stored("parameter_name", _EACH, "estimated parameter")]
    units: Annotated[Texts, Stored("parameter_unit", _EACH, "its unit")]
    truth: Annotated[Floats, Stored("parameter_truth", _EACH, f"true value, if known, {_OWN}")]
    estimate: Annotated[Floats, Stored("estimate", _EACH, f"estimate, {_OWN}")]
    standard_error: Annotated[
        Floats, Stored("standard_error", _EACH, "its standard error, infinite if not identified")
    ]
    lower: Annotated[Floats, Stored("interval_lower", _EACH, "lower end of its 95% interval")]
    upper: Annotated[Floats, Stored("interval_upper", _EACH, "upper end of its 95% interval")]
    draws: Annotated[Floats, Stored("posterior", "member parameter", f"draws, {_OWN}")]
    history: Annotated[
        Floats | None,
        Stored("parameter_history", "time quantile parameter", f"parameters over time, {_OWN}"),
    ] = None
    on_bound: Annotated[Flags | None, Stored("on_bound", _EACH, "1 if it is on a bound")] = None
    is_sd: Annotated[Flags | None, Stored("is_sd", _EACH, "1 for the SD of a noise")] = None
    vanishing: Annotated[Flags | None, Stored("vanishing", _EACH, "1 if an SD goes to 0")] = None
    contraction: Annotated[
        Floats | None,
        Stored("contraction", _EACH, "posterior SD over prior SD, on the unbounded scale"),
    ] = None
    prior_shift: Annotated[
        Floats | None,
        Stored("prior_shift", _EACH, "distance from the prior's median, in the prior's SDs"),
    ] = None
    prior_mean: Annotated[
        Floats | None, Stored("prior_mean", _EACH, "prior mean on the unbounded scale")
    ] = None
    prior_sd: Annotated[
        Floats | None, Stored("prior_sd", _EACH, "prior SD on the unbounded scale")
    ] = None
    hessian: Annotated[
        Floats | None,
        Stored("hessian", _PAIRS, "Hessian of the objective, or Gauss-Newton matrix with blocks"),
    ] = None
    covariance: Annotated[
        Floats | None, Stored("covariance", _PAIRS, "covariance, without unidentified directions")
    ] = None
    correlation: Annotated[
        Floats | None, Stored("correlation", _PAIRS, "correlation of the estimates")
    ] = None
    independent_error: Annotated[
        Floats | None,
        Stored("independent_error", _EACH, "standard error, if all residuals were independent"),
    ] = None

    def __len__(self) -> int:
        return len(self.names)

    def by_name(self, values: NDArray) -> dict[str, NDArray]:
        """Split an array along its last axis, which must be that of the parameters."""
        return dict(zip(self.names.tolist(), np.moveaxis(values, -1, 0), strict=True))


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The prior of each estimated parameter. Its quantiles are NaN if it has none."""

    text: Annotated[Texts, Stored("parameter_prior", _EACH, "its prior")]
    is_default: Annotated[Flags, Stored("default_prior", _EACH, "1 if the study did not state it")]
    quantiles: Annotated[
        Floats, Stored("prior_quantile", "parameter prior_level", f"the prior, {_OWN}")
    ]


@dataclass(frozen=True, kw_only=True)
class StepStatistics:
    """How well the fit explains the data of each time step."""

    observation_count: Annotated[Counts, Stored("observation_count", "time", "observations fitted")]
    chi_square: Annotated[Floats, Stored("chi_square", "time", "their squared whitened residuals")]
    log_likelihood: Annotated[Floats, Stored("log_likelihood", "time", "their log-likelihood")]
    held_out: Annotated[Flags | None, Stored("held_out", "time", "1 if hidden from the fit")] = None
    blown_up: Annotated[Counts | None, Stored("blown_up", "time", "members replaced")] = None
    chance_shrinkage: Annotated[
        Floats | None,
        Stored("chance_shrinkage", "time", "factor on an SD from chance correlations, inflation"),
    ] = None
    log_inflation: Annotated[
        Floats | None,
        Stored("log_inflation", "time", "ln of the adaptive factor on the members' variance"),
    ] = None
    half_width: Annotated[
        Floats | None,
        Stored("half_width", "time", "half-width of the local update, in the positions' unit"),
    ] = None
    analysis_mean: Annotated[
        Floats | None, Stored("analysis_mean", "time element", "mean of the analysed states")
    ] = None
    analysis_covariance: Annotated[
        Floats | None,
        Stored("state_covariance", "time element other_element", "their covariance"),
    ] = None


@dataclass(frozen=True, kw_only=True)
class FinalMembers:
    """Each member or draw after the last step. A forecast, or a later fit, goes on from here."""

    state: Annotated[Floats, Stored("saved_state", "member element", "final states")]
    parameters: Annotated[
        Floats | None,
        Stored("saved_parameters", "member parameter", "final parameters, on the unbounded scale"),
    ] = None
    noise_root: Annotated[
        Floats | None,
        Stored("saved_noise_root", "noise_rank element", "root of the adaptive noise"),
    ] = None
    effects: Annotated[
        Floats | None, Stored("saved_effects", "member effect", "final effects on the series")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Linearisation:
    """What the delta method needs of a fit, with each parameter and state in its own unit.

    The errors of the estimates are independent and standard normal along each axis.
    """

    parameters: Annotated[
        Floats, Stored("axis_parameters", "axis parameter", "change along an axis of the errors")
    ]
    states: Annotated[
        Floats, Stored("axis_states", "axis time element", "change of the states' mode along it")
    ]
    mode: Annotated[Floats, Stored("mode_states", "time element", "mode of the states")]
    covariance: Annotated[
        Floats,
        Stored("mode_covariance", "time element other_element", "theirs, given the parameters"),
    ]
    scores: Annotated[Floats, Stored("axis_scores", "member axis", "place of each draw")]


@dataclass(frozen=True, kw_only=True)
class Iterations:
    """The path of an optimiser."""

    cost: Annotated[Floats, Stored("iteration_cost", "iteration", "objective function")]
    gradient: Annotated[
        Floats, Stored("iteration_gradient", "iteration", "largest scaled gradient")
    ]
    evaluations: Annotated[
        Counts, Stored("iteration_evaluations", "iteration", "gradients in this search")
    ]
    spin_up: Annotated[Counts, Stored("iteration_spin_up", "iteration", "new spin-ups so far")]
    values: Annotated[
        Floats, Stored("iteration_values", "iteration parameter", f"parameters, {_OWN}")
    ]


@dataclass(frozen=True, kw_only=True)
class PriorTrials:
    """The trials of an ensemble's `prior_search`. One that failed numerically is NaN."""

    prior: Annotated[Floats, Stored("trial_prior", "trial parameter", "prior median")]
    estimate: Annotated[Floats, Stored("trial_estimate", "trial parameter", "posterior mean")]
    sd: Annotated[Floats, Stored("trial_sd", "trial parameter", "posterior SD")]
    bic: Annotated[Floats, Stored("trial_bic", "trial", "-2 ln L")]
    rmsi: Annotated[Floats, Stored("trial_rmsi", "trial", "mean RMSI")]


@dataclass(frozen=True, kw_only=True)
class Chains:
    """The Markov chains of a sampler. Its statistics have ArviZ's names."""

    draws: Annotated[
        Floats, Stored("chain_draws", "chain draw parameter", "the posterior, chain by chain")
    ]
    r_hat: Annotated[Floats, Stored("r_hat", _EACH, "rank-normalised split R-hat")]
    ess_bulk: Annotated[Floats, Stored("ess_bulk", _EACH, "effective sample size, for the centre")]
    ess_tail: Annotated[Floats, Stored("ess_tail", _EACH, "effective sample size, for the tails")]
    lp: Annotated[Floats, Stored("sampler_lp", "chain draw", "log density")]
    energy: Annotated[Floats, Stored("sampler_energy", "chain draw", "Hamiltonian energy")]
    diverging: Annotated[Flags, Stored("sampler_diverging", "chain draw", "1 for a divergence")]
    acceptance_rate: Annotated[
        Floats, Stored("sampler_acceptance_rate", "chain draw", "acceptance rate")
    ]
    tree_depth: Annotated[Counts, Stored("sampler_tree_depth", "chain draw", "depth of the tree")]
    n_steps: Annotated[Counts, Stored("sampler_n_steps", "chain draw", "leapfrog steps")]


class Descriptions(TypedDict, total=False):
    """What the model says of its names. The report makes its labels from these."""

    parameters: dict[str, str]
    units: dict[str, str]
    roles: dict[str, tuple[str, str]]
    states: dict[str, str]
    series: list[str]


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Facts about the whole fit. Each field that is not None is an attribute of fit.nc."""

    method: str
    state_estimate: Literal["deterministic", "filtered", "smoothed"]
    residuals: Literal["in sample", "one step ahead"]
    likelihood: Literal["maximised", "predictive", ""] = ""
    """What `log_likelihood` is, if it can rank models."""
    uses_priors: bool = False
    check: str = ""
    """The title of the estimator's own check, whose outcome is the `verdict`."""
    verdict: str = ""
    converged: bool | None = None
    positive_definite: bool | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """The parameter values that the fit chose. Later analyses start from them."""
    spin_up_values: Mapping[str, float] | None = None
    """The values of the last new spin-up."""
    negative_log_likelihood: float | None = None
    """−ln L at the estimates, without the cost of any prior."""
    objective: float | None = None
    """The same with the priors and all constants, as the program of the `defaults` reports it."""
    first_negative_log_likelihood: float | None = None
    """−ln L at the start of the search that found the minimum."""
    implicit_parameters: int | None = None
    """The number of concentrated variances, plus the effects' degrees of freedom."""
    starts: int | None = None
    error_blocks: int | None = None
    draw_repairs: list[str] | None = None
    """How the draws were made to differ from those of the Hessian's Gaussian."""
    intervals: Literal["sampled", "wald", "delta"] | None = None
    effective_draws: float | None = None
    process_noise: str | None = None
    self_tuning: list[str] | None = None
    """What a self-tuning ensemble did, such as "exact_draws" or "local_update"."""
    crashed_in_prior: float | None = None
    runs: int | None = None
    """How many runs with other random numbers gave the next three Monte Carlo errors."""
    log_likelihood_error: float | None = None
    estimate_errors: list[float] | None = None
    limit_errors: list[float] | None = None
    """For each parameter, that of the limits of its 95% interval, on the unbounded scale."""
    chosen_priors: Mapping[str, float] | None = None
    fingerprints: Mapping[str, str] | None = None
    continued_at: float | None = None
    descriptions: Descriptions | None = None


@dataclass(frozen=True, kw_only=True)
class FitRecord:
    """A whole fit. `coordinates` label the dimensions of the states."""

    times: Floats
    time_unit: str
    coordinates: Mapping[str, object]
    summary: Summary
    all_states: Mapping[str, StateFit]
    series: Mapping[str, SeriesFit]
    parameters: ParameterFit
    steps: StepStatistics
    priors: Priors | None = None
    final: FinalMembers | None = None
    linearisation: Linearisation | None = None
    iterations: Iterations | None = None
    trials: PriorTrials | None = None
    chains: Chains | None = None
    checks: tuple[Check, ...] = ()

    @property
    def states(self) -> dict[str, StateFit]:
        """The state variables that are more than bookkeeping."""
        return {name: state for name, state in self.all_states.items() if not state.bookkeeping}

    @property
    def time(self) -> xr.Variable:
        """The times with their unit."""
        return labelled("time", self.times, self.time_unit, "time at the end of the step")

    @property
    def estimates(self) -> dict[str, float]:
        found = self.parameters.by_name(self.parameters.estimate)
        return {name: float(value) for name, value in found.items()}

    @property
    def leads(self) -> list[int]:
        """How many steps ahead the series' `ahead` arrays look, along their first axis."""
        return np.asarray(self.coordinates.get("lead", [])).tolist()

    @property
    def held_out(self) -> Flags:
        """Which steps were hidden from the fit."""
        held_out = self.steps.held_out
        return np.zeros(len(self.times), bool) if held_out is None else held_out

    @property
    def with_prior(self) -> list[int]:
        """The positions of the parameters that have a prior."""
        if self.priors is None:
            return []
        return np.flatnonzero(np.isfinite(self.priors.quantiles).any(axis=1)).tolist()

    def fitted_residuals(self, series: str) -> Floats:
        """Return the residuals, with NaN where the fit saw no observation."""
        return np.where(self.held_out[:, None], np.nan, self.series[series].residual)
