"""One warning for one cause: within a fit, and among the fits and peels of a study."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from shoalcast.core.checks import Check, CheckId, Status, failed

_PATTERNS = (CheckId.RESIDUAL_BIAS, CheckId.RESIDUAL_AUTOCORRELATION, CheckId.TRUTH)
_MISFIT = (CheckId.RESIDUAL_SIZE, *_PATTERNS)
# What else each fault makes fail. The deepest causes come first.
_SYMPTOMS: dict[str, tuple[str, ...]] = {
    CheckId.CONVERGENCE: (CheckId.CONVERGENCE, CheckId.PROCESS_NOISE, *_MISFIT),
    CheckId.SAMPLING: (CheckId.R_HAT, CheckId.EFFECTIVE_SAMPLE_SIZE, CheckId.MONTE_CARLO_ERROR),
    CheckId.R_HAT: (CheckId.EFFECTIVE_SAMPLE_SIZE, CheckId.MONTE_CARLO_ERROR),
    CheckId.EFFECTIVE_SAMPLE_SIZE: (CheckId.MONTE_CARLO_ERROR,),
    CheckId.CONTRAST: (CheckId.PRECISION, CheckId.STOCK_SIZE),
    CheckId.COLLAPSE_IN_PRIOR: (CheckId.MONTE_CARLO_ERROR, *_MISFIT),
    CheckId.ENSEMBLE_SPREAD: (CheckId.MONTE_CARLO_ERROR, *_MISFIT),
    CheckId.PROCESS_NOISE: _MISFIT,
    CheckId.FILTER_DIVERGENCE: _MISFIT,
    CheckId.RESIDUAL_SIZE: _PATTERNS,
    CheckId.RESIDUAL_BIAS: (CheckId.RESIDUAL_AUTOCORRELATION, CheckId.TRUTH),
    CheckId.RESIDUAL_AUTOCORRELATION: (CheckId.TRUTH,),
    CheckId.MONTE_CARLO_ERROR: (CheckId.TRUTH,),
    CheckId.PRIORS: (CheckId.TRUTH,),
}
_TOO_NARROW = (
    CheckId.COLLAPSE_IN_PRIOR,
    CheckId.ENSEMBLE_SPREAD,
    CheckId.FILTER_DIVERGENCE,
    CheckId.MONTE_CARLO_ERROR,
    CheckId.PROCESS_NOISE,
    *_MISFIT,
)
# Each of these ids covers many unrelated faults, which only their texts tell apart.
_CATCH_ALL = (
    CheckId.INPUTS,
    CheckId.SETTINGS,
    CheckId.STALE,
    CheckId.RUN,
    CheckId.MACHINE,
    CheckId.FORECAST,
)


def one_per_cause(checks: Iterable[Check]) -> list[Check]:
    """Merge the warnings of one fit into those of their likely causes, which keep their texts.

    A note that the intervals are wider than need be is dropped if a warning says the opposite.
    """
    kept = list(checks)
    if failed(kept, *_TOO_NARROW):
        kept = [x for x in kept if (x.id, x.status) != (CheckId.RESIDUAL_SIZE, Status.NOTE)]
    for id, ids_of_symptoms in _SYMPTOMS.items():
        causes = failed(kept, id)
        symptoms = [x for x in failed(kept, *ids_of_symptoms) if x not in causes[:1]]
        if causes and symptoms:
            cause = causes[0]
            also = ". Also, ".join(symptom.text for symptom in symptoms)
            text = f"{cause.text}. Probably for the same reason, {also}"
            kept[kept.index(cause)] = replace(cause, text=text)
            kept = [check for check in kept if check not in symptoms]
    return kept


def causes_of(symptom: str) -> list[str]:
    """List the ids of the warnings into which this one may have been merged."""
    return [cause for cause, symptoms in _SYMPTOMS.items() if symptom in symptoms]


def cause_of(warning: Check) -> Hashable:
    """Give a key that is shared by the repeats of a warning in other fits and in peels."""
    id = warning.subject if warning.id == CheckId.PEELS and warning.subject else warning.id
    if id in (CheckId.ENSEMBLE_SPREAD, CheckId.COLLAPSE_IN_PRIOR):
        return CheckId.FILTER_DIVERGENCE  # which they cause, but whose verdict a fit must keep
    if warning.id == CheckId.PRIORS:
        return id, warning.parameters
    return warning if id in _CATCH_ALL else id
