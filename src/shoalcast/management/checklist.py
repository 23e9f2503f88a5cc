"""ICES's checklist for accepting a production model, as in the guidelines of SPiCT.

An item fails if a check of the fit with the same cause gave a warning. Only what no such check
covers is tested here.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy  # It imports the slow scipy.stats only on first use.
import xarray as xr

from shoalcast.assessment.reference_points.peels import LARGEST_RHO
from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.assessment.residuals import residual_checks, residual_table
from shoalcast.core.causes import causes_of
from shoalcast.core.checks import Check, CheckId, failed
from shoalcast.core.datasets import scores_of
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import Fitted
from shoalcast.management.knowledge import capacity_of
from shoalcast.management.pooling import RATIOS

# ICES asks for p > 0.05, but tolerates slight failures. A clear one has the level of our warnings.
_SLIGHT_LEVEL, _CLEAR_LEVEL = 0.05, 0.01
_LEAST_SHAPE, _MOST_SHAPE = 0.1, 0.9  # B_MSY / K
_OF_CONVERGENCE = (
    *(CheckId.CONVERGENCE, CheckId.SAMPLING, CheckId.FAILED_MEMBERS),
    *(CheckId.FILTER_DIVERGENCE, CheckId.ENSEMBLE_SPREAD, CheckId.COLLAPSE_IN_PRIOR),
)
_OF_RESIDUALS = (CheckId.RESIDUAL_BIAS, CheckId.RESIDUAL_AUTOCORRELATION)


class Finding(NamedTuple):
    """One test within an item. `passed` is None if it could not be made."""

    passed: bool | None
    text: str
    has_warning: bool = False
    """A check elsewhere on the page already warns of it."""


class Item(NamedTuple):
    """One item of the checklist, which is as good as the worst of its tests."""

    name: str
    passed: bool | None
    finding: str
    has_warning: bool


@dataclass(frozen=True)
class Checklist:
    """The checklist of one fit. `starts`, `doubt` and `peels` are as for `catch_advice`."""

    fitted: Fitted
    status: Status
    starts: int
    doubt: str
    peels: xr.Dataset | None

    def items(self, stock: str) -> list[Item]:
        """Go through the seven items, in ICES's order."""
        return [
            _item("convergence", self._convergence()),
            _item("standard errors", self._standard_errors()),
            _item("residuals", self._residuals()),
            _item("retrospective analysis", self._retrospective(stock)),
            _item("production curve", self._production(stock)),
            _item("uncertainty", self._uncertainty(stock)),
            _item("starting values", self._other_starts),
        ]

    def _warnings(self, *ids: str) -> Iterator[Finding]:
        for check in failed(self.fitted.record.checks, *ids):
            yield Finding(False, _first_sentence(check), has_warning=True)

    def _convergence(self) -> list[Finding]:
        summary = self.fitted.record.summary
        is_sound = False not in (summary.converged, summary.positive_definite)
        verdict = Finding(is_sound, f"the fit {summary.verdict}", has_warning=True)
        return list(self._warnings(*_OF_CONVERGENCE)) or [verdict]

    def _standard_errors(self) -> Iterator[Finding]:
        parameters = self.fitted.record.parameters
        if lacking := parameters.names[~np.isfinite(parameters.standard_error)].tolist():
            yield Finding(False, f"that of {listed(lacking, 8)} is not finite", has_warning=True)
        yield Finding(True, "all are finite")

    def _residuals(self) -> Iterator[Finding]:
        fit = self.fitted.record
        # The fit's own warnings of these may have been merged into that of a deeper cause.
        for check in failed(residual_checks(fit, has_process_noise=True), *_OF_RESIDUALS):
            yield Finding(False, _first_sentence(check), has_warning=True)
        table = residual_table(fit)
        table = table[[fit.series[name].kind != "prior" for name in table["series"]]]
        slight = []
        for row in table.itertuples():
            if math.isnan(row.bias_p):
                yield Finding(None, f"{row.series} has too few residuals to test")
                continue
            residuals = fit.fitted_residuals(row.series)
            normality = scipy.stats.shapiro(residuals[np.isfinite(residuals)]).pvalue
            if normality < _CLEAR_LEVEL / len(table):
                yield Finding(False, f"those of {row.series} are not normal, p = {normality:.2g}")
            tests = {
                "bias": row.bias_p,
                "autocorrelation": row.autocorrelation_p,
                "non-normality": normality,
            }
            slight += [
                f"{name} in {row.series} (p = {p:.2g})"
                for name, p in tests.items()
                if p < _SLIGHT_LEVEL
            ]
        found = (
            f"slight {listed(slight)}" if slight else "no bias, autocorrelation or non-normality"
        )
        yield Finding(True, f"the residuals, {fit.summary.residuals}, show {found}")

    def _retrospective(self, stock: str) -> Iterator[Finding]:
        if self.peels is None:
            yield Finding(None, "this fit has no `retrospective` analysis")
            return
        rhos = {row.metric: row.value for row in scores_of(self.peels) if row.series == stock}
        peaks = self.status.peaks[stock]
        draws = {
            "b_over_b_msy": self.status.biomass[stock] / peaks.b_msy,
            "f_over_f_msy": self.status.status_rates(stock) / peaks.f_msy,
        }
        for name, label in RATIOS.items():
            if f"{stock}_{name}" not in self.peels:
                yield Finding(None, f"the peels give no Mohn's rho of {label}")
                continue
            rho = rhos[f"mohns_rho_{name}"]
            text = f"Mohn's rho of {label} is {rho:.2f}"
            yield Finding(abs(rho) < LARGEST_RHO, text, has_warning=True)
            peeled, times = (self.peels[f"{stock}_{name}{x}"].values[1:] for x in ("", "_time"))
            low, high = interval(draws[name][np.searchsorted(self.status.problem.times, times)])
            if outside := int(np.sum((peeled < low) | (peeled > high))):
                text = f"{label} ends outside the full fit's interval in {outside} of the peels"
                yield Finding(False, text)

    def _production(self, stock: str) -> Iterator[Finding]:
        shape = self.status.peaks[stock].b_msy[0] / capacity_of(self.status, stock)
        if math.isnan(shape):
            yield Finding(False, "it has no peak, or the stock has no capacity")
        else:
            yield Finding(_LEAST_SHAPE <= shape <= _MOST_SHAPE, f"B_MSY/K is {shape:.2f}")

    def _uncertainty(self, stock: str) -> Iterator[Finding]:
        yield from self._warnings(CheckId.ESTIMATED_NOISE)
        if self.doubt:
            yield Finding(False, f"the intervals have no limits, as {self.doubt}", has_warning=True)
            return
        quantities = self.status.quantities(stock)
        for name, label in RATIOS.items():
            low, high = map(float, interval(quantities[name]))
            text = f"the 95% interval of {label} is {low:.2g} to {high:.2g}"
            yield Finding(within_one_magnitude(low, high), text)

    @cached_property
    def _other_starts(self) -> list[Finding]:
        problem, fitter, fit, seed = self.fitted
        if tests := fitter.other_starts(problem, fit, seed, self.starts):
            return [Finding(check.passed, _first_sentence(check)) for check in tests]
        if fit.summary.runs:  # An ensemble was run again from other members.
            repeats = [check for check in fit.checks if check.id == CheckId.MONTE_CARLO_ERROR]
            if repeats:
                return [Finding(x.passed, _first_sentence(x), has_warning=True) for x in repeats]
            # The check leaves the list only by failing, when the warning of its cause quotes it.
            if len(fit.parameters) and failed(fit.checks, *causes_of(CheckId.MONTE_CARLO_ERROR)):
                return [Finding(False, "other random numbers give another fit", has_warning=True)]
        warnings = list(self._warnings(CheckId.OTHER_MINIMUM, CheckId.SAMPLING, CheckId.R_HAT))
        if fit.chains and len(fit.chains.draws) > 1:
            return [*warnings, Finding(True, "the chains agree")]
        if (fit.summary.starts or 1) > 1:
            text = f"of {fit.summary.starts} starts, none gave another fit that is as good"
            return [*warnings, Finding(True, text)]
        return [Finding(None, "no other start was tried")]


def within_one_magnitude(low: float, high: float) -> bool:
    """Say whether the whole parts of two base-10 logarithms differ by at most 1, as SPiCT does."""
    if low == high:
        return True  # such as the F of a closed fishery
    return 0 < low < high < math.inf and math.floor(math.log10(high)) <= math.log10(low) + 1


def _item(name: str, findings: Iterable[Finding]) -> Item:
    findings = list(findings)
    worst = min((one.passed for one in findings), key=[False, None, True].index)
    chosen = [one for one in findings if one.passed == worst]
    text = "; ".join(dict.fromkeys(one.text for one in chosen))
    return Item(name, worst, text, all(one.has_warning for one in chosen))


def _first_sentence(check: Check) -> str:
    """Leave out the remedy, which the check's own warning gives."""
    return check.text.partition(". ")[0]
