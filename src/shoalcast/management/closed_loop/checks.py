"""Say what went wrong in a closed loop. There is one check for each cause."""

import numpy as np

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.management_settings import METRICS
from shoalcast.core.wording import listed
from shoalcast.management.closed_loop.reference_points import PRETTY_GOOD, ReferencePoints
from shoalcast.management.closed_loop.results import Results

_PEAKLESS = 0.025  # of the replicates, as for the status
_MANY_FAILURES = 0.05  # of the decisions: with more, a rule's score is partly that of a fixed catch
_MANY_WORSE = 0.2  # of the compared refits
_MOST_NAMED = 4


def point_checks(points: ReferencePoints, stocks: list[str], model: str) -> list[Check]:
    """Say where the truth has no MSY."""
    checks = []
    for stock, b_msy, is_proxy in zip(stocks, points.b_msy, points.is_proxy, strict=True):
        where = f"in the operating model {model}, the yield curve of {stock} has no peak in"
        if (share := np.isnan(b_msy).mean()) > 0:
            effect = "They count as missing every objective that needs B_MSY or F_MSY"
            if share > 0.5:
                effect = "So the metrics that need B_MSY or F_MSY are empty. A `limit` gives risks"
            kind = Check.warning if share > _PEAKLESS else Check.note
            checks.append(
                kind(CheckId.CLOSED_LOOP, f"{where} {share:.1%} of the replicates. {effect}")
            )
        if is_proxy.any():
            text = (
                f"{where} {is_proxy.mean():.0%} of the replicates, as some fish are beyond the "
                f"fishery's reach. The lowest F that gives {PRETTY_GOOD:.0%} of the highest yield "
                "stands in for F_MSY"
            )
            checks.append(Check.note(CheckId.CLOSED_LOOP, text))
    return checks


def run_checks(results: Results, step_remedy: str) -> list[Check]:
    """Count the failures of the truth, of the decisions and of the refits' searches."""
    checks = []
    lost = results.truth_failed.sum(axis=2).max()
    if lost:
        text = (
            f"the truth failed numerically in up to {lost} of the {results.truth_failed.shape[2]} "
            f"replicates of a run. They count as collapsed from then on. {step_remedy}"
        )
        checks.append(Check.warning(CheckId.CLOSED_LOOP, text))

    failed = results.scores[:, :, :, list(METRICS).index("failed_decisions")].mean(axis=-1)
    worst = dict(zip(results.procedures, failed.max(axis=(0, 2)), strict=True))
    if shares := [f"{share:.1%} for {name}" for name, share in worst.items() if share > 0]:
        text = (
            "a refit or a rule gave no advice in some decisions, and the last advice then stood: "
            f"up to {listed(shares, _MOST_NAMED)}"
        )
        if max(worst.values()) > _MANY_FAILURES:
            remedy = "Give the assessment priors, or check that the rule has the data that it needs"
            checks.append(Check.warning(CheckId.DECISIONS, f"{text}. {remedy}"))
        else:
            checks.append(Check.note(CheckId.DECISIONS, text))
    else:
        checks.append(Check.of(CheckId.DECISIONS, True, "every decision gave an advice"))

    if compared := np.isfinite(results.worse_refits).sum():
        worse = int(np.nansum(results.worse_refits))
        text = (
            f"a fit from scratch was better than the last refit in {worse} of {compared} replicates"
        )
        if worse > _MANY_WORSE * compared:
            text += ". The assessment has several minima. Give it narrower priors"
        checks.append(Check.of(CheckId.REFITS, worse <= _MANY_WORSE * compared, text))
    return checks
