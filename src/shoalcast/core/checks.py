"""One record for everything that a user must hear about a result: the `Check`.

Code asks a check for its `id`, its `status` and its `parameters`. Only people read its `text`.
"""

import logging
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

_log = logging.getLogger(__name__)


class Status(StrEnum):
    PASS = "pass"
    WARN = "warn"
    """Do not trust the result until the cause is understood."""
    NOTE = "note"
    """Worth knowing, but no reason for distrust: intervals that are wider than need be, say."""
    OPEN = "open"
    """The data cannot decide. This is not a pass."""


class CheckId(StrEnum):
    """The checks that any family of models can have. docs/diagnostics.md explains each."""

    INPUTS = "inputs"
    SETTINGS = "settings"
    INTERIM = "interim"
    DEFAULTS = "defaults"
    OPTIMISATION = "optimisation"
    """An earlier release did not say which check of an optimiser this was."""
    STABILITY = "stability"
    """Nor which check of an ensemble."""
    CONVERGENCE = "convergence"
    IDENTIFIABILITY = "identifiability"
    BOUNDS = "bounds"
    PRECISION = "precision"
    CONFOUNDING = "confounding"
    OTHER_MINIMUM = "other_minimum"
    APPROXIMATION = "approximation"
    SAMPLING = "sampling"
    R_HAT = "r_hat"
    EFFECTIVE_SAMPLE_SIZE = "effective_sample_size"
    DIVERGENT_DRAWS = "divergent_draws"
    FILTER_DIVERGENCE = "filter_divergence"
    FAILED_MEMBERS = "failed_members"
    ENSEMBLE_SPREAD = "ensemble_spread"
    COLLAPSE_IN_PRIOR = "collapse_in_prior"
    MONTE_CARLO_ERROR = "monte_carlo_error"
    START = "start"
    SPIN_UP = "spin_up"
    PRIORS = "priors"
    CONTRAST = "contrast"
    STOCK_SIZE = "stock_size"
    ESTIMATED_NOISE = "estimated_noise"
    PROCESS_NOISE = "process_noise"
    TIME_STEPS = "time_steps"
    RESIDUAL_SIZE = "residual_size"
    RESIDUAL_BIAS = "residual_bias"
    RESIDUAL_AUTOCORRELATION = "residual_autocorrelation"
    TRUTH = "truth"
    PEELS = "peels"
    """Its `subject` is the id of the warning that it quotes."""
    MOHNS_RHO = "mohns_rho"
    HINDCASTS = "hindcasts"
    BASELINE = "baseline"
    FORECAST = "forecast"
    PROJECTION = "projection"
    YIELD_CURVES = "yield_curves"
    STATUS_UNKNOWN = "status_unknown"
    ACCEPTANCE = "acceptance"
    POOLING = "pooling"
    CLOSED_LOOP = "closed_loop"
    DECISIONS = "decisions"
    REFITS = "refits"
    TUNING = "tuning"
    OTHER_STARTS = "other_starts"
    PROFILES = "profiles"
    TWIN_EXPERIMENT = "twin_experiment"
    GRADIENT = "gradient"
    STALE = "stale"
    RUN = "run"
    MACHINE = "machine"
    """It concerns how a job ran, and not its results, so no page shows it."""


_CONVERGENCE = "Convergence and identifiability"
_STABILITY = "Stability"
TITLES: dict[str, str] = {
    CheckId.INPUTS: "Inputs",
    CheckId.SETTINGS: "Settings and data",
    CheckId.INTERIM: "The interim year",
    CheckId.DEFAULTS: "Defaults",
    CheckId.OPTIMISATION: _CONVERGENCE,
    CheckId.STABILITY: _STABILITY,
    CheckId.CONVERGENCE: _CONVERGENCE,
    CheckId.IDENTIFIABILITY: _CONVERGENCE,
    CheckId.BOUNDS: _CONVERGENCE,
    CheckId.PRECISION: _CONVERGENCE,
    CheckId.CONFOUNDING: _CONVERGENCE,
    CheckId.OTHER_MINIMUM: _CONVERGENCE,
    CheckId.APPROXIMATION: _CONVERGENCE,
    CheckId.SAMPLING: "Sampling",
    CheckId.R_HAT: "R-hat",
    CheckId.EFFECTIVE_SAMPLE_SIZE: "Effective sample size",
    CheckId.DIVERGENT_DRAWS: "Divergences",
    CheckId.FILTER_DIVERGENCE: _STABILITY,
    CheckId.FAILED_MEMBERS: _STABILITY,
    CheckId.ENSEMBLE_SPREAD: _STABILITY,
    CheckId.COLLAPSE_IN_PRIOR: _STABILITY,
    CheckId.MONTE_CARLO_ERROR: "Monte Carlo error",
    CheckId.START: "The start",
    CheckId.SPIN_UP: "The spin-up",
    CheckId.PRIORS: "Priors against data",
    CheckId.CONTRAST: "Contrast in the data",
    CheckId.STOCK_SIZE: "Size of the stock",
    CheckId.ESTIMATED_NOISE: "Estimated noise",
    CheckId.PROCESS_NOISE: "Noise in the dynamics",
    CheckId.TIME_STEPS: "The model's steps",
    CheckId.RESIDUAL_SIZE: "Size of the residuals",
    CheckId.RESIDUAL_BIAS: "Bias of the residuals",
    CheckId.RESIDUAL_AUTOCORRELATION: "Autocorrelation of the residuals",
    CheckId.TRUTH: "Intervals against the truth",
    CheckId.PEELS: "The peels' own fits",
    CheckId.MOHNS_RHO: "Mohn's rho",
    CheckId.HINDCASTS: "Hindcasts",
    CheckId.BASELINE: "The fit of a baseline",
    CheckId.FORECAST: "The forecast",
    CheckId.PROJECTION: "The climate projection",
    CheckId.YIELD_CURVES: "Yield curves",
    CheckId.STATUS_UNKNOWN: "Stock status",
    CheckId.ACCEPTANCE: "Acceptance of the advice",
    CheckId.POOLING: "Pooled status",
    CheckId.CLOSED_LOOP: "The operating models",
    CheckId.DECISIONS: "Failed decisions",
    CheckId.REFITS: "Refits against fits from scratch",
    CheckId.TUNING: "Tuning",
    CheckId.OTHER_STARTS: "Other starts",
    CheckId.PROFILES: "Profiles",
    CheckId.TWIN_EXPERIMENT: "Twin experiment",
    CheckId.GRADIENT: "The gradient",
    CheckId.STALE: "Stored results",
    CheckId.RUN: "Warnings of the run",
    CheckId.MACHINE: "The machine",
}
"""The heading of each check. Related checks share one."""

_STATUSES = {True: Status.PASS, False: Status.WARN, None: Status.OPEN}


@dataclass(frozen=True)
class Check:
    """The outcome of one diagnostic.

    Attributes:
        id: Which diagnostic this is, such as "convergence" or "priors".
        status: "pass", "warn", "note" for a finding that is no reason to distrust the result, or
            "open" if the data cannot decide.
        text: What was found, and what to do about it.
        parameters: The names of the parameters that it concerns.
        subject: What it was applied to, such as a scenario or a kind of residual, if that varies.

    Example:
        >>> check = shoalcast.Check("bounds", "warn", "on a bound: K", ("K",))
        >>> check.status == "warn" and "K" in check.parameters
        True
    """

    id: str
    status: str
    text: str
    parameters: tuple[str, ...] = ()
    subject: str = ""

    @classmethod
    def of(
        cls,
        id: str,
        passed: bool | None,
        text: str,
        parameters: Iterable[str] = (),
        subject: str = "",
    ) -> Self:
        """Make a check that passed, that failed, or for None that is open."""
        status = _STATUSES[None if passed is None else bool(passed)]
        return cls(str(id), str(status), text, tuple(map(str, parameters)), subject)

    @classmethod
    def warning(cls, id: str, text: str, parameters: Iterable[str] = (), subject: str = "") -> Self:
        """Make a check that failed."""
        return cls.of(id, False, text, parameters, subject)

    @classmethod
    def note(cls, id: str, text: str, parameters: Iterable[str] = (), subject: str = "") -> Self:
        """Make a check whose finding is worth knowing, but is no reason to distrust the result."""
        return cls(str(id), str(Status.NOTE), text, tuple(map(str, parameters)), subject)

    @classmethod
    def from_stored(cls, row: Mapping[str, Any]) -> Self:
        """Read a check that was stored as JSON."""
        return cls(row["id"], row["status"], row["text"], tuple(row["parameters"]), row["subject"])

    @property
    def passed(self) -> bool | None:
        """True for a pass or a note, False for a warning, and None if the check is open."""
        return None if self.status == Status.OPEN else self.status != Status.WARN

    @property
    def title(self) -> str:
        """The heading under which the report shows the check."""
        title = title_of(self.id)
        return f"{title}, {self.subject}" if self.subject and self.id != CheckId.PEELS else title


def title_of(id: str) -> str:
    return TITLES.get(id) or id.replace("_", " ").capitalize()


def failed(checks: Iterable[Check], *ids: str) -> list[Check]:
    """Select the checks that give a warning. If `ids` are given, select only among those."""
    return [
        check for check in checks if check.status == Status.WARN and (check.id in ids or not ids)
    ]


def only_about(fits: Collection[str], experiments: Collection[str]) -> bool:
    """Whether there are fits, as `experiment/estimator`, and all belong to these experiments."""
    return bool(fits) and all(fit.partition("/")[0] in experiments for fit in fits)


def announce(checks: Iterable[Check], label: str = "") -> None:
    """Log each warning. In a job, this also takes it to the console and to the page."""
    for check in failed(checks):
        _log.warning("%s%s", label and f"{label}: ", check.text, extra={"check": check})


def id_of_title(title: str) -> str:
    """Find the first id that has this title. Earlier releases stored only the title."""
    if title.startswith("Input"):
        return CheckId.INPUTS
    return next((id for id, start in TITLES.items() if title.startswith(start)), CheckId.RUN)
