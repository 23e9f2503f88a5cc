"""The catch that a harvest rule advises for one year, and the table of other catch options."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.assessment.reference_points.status import Status, interval
from shoalcast.core.advice_settings import Advice
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import NumericalError
from shoalcast.core.model import Drivers
from shoalcast.core.results import Verdict
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import Fitted
from shoalcast.management.checklist import Checklist, Item
from shoalcast.management.choice import fields_read
from shoalcast.management.ices import outlook_for
from shoalcast.management.knowledge import catches_by_year, with_assessment
from shoalcast.management.outlook import Outlook
from shoalcast.management.plan import AdvicePlan, advice_plans
from shoalcast.management.rules import FIT_FIELDS, Harvest, ManagedStock

LIMIT_SHARE = 0.3  # ICES's B_lim for a production model, as a share of B_MSY
_FAR_RISK = 0.05  # between two risks of B < B_lim: as much as ICES accepts in all
_OUTCOMES = {True: "pass", False: "fail", None: "not checked"}


class AdvisedCatch(NamedTuple):
    """A row of catch_advice.csv."""

    stock: str
    rule: str
    year: float
    catch: float
    acceptable: float
    """1 or 0, or NaN if no item of the checklist failed but some were not checked."""
    verdict: str
    failed: str
    not_checked: str
    interim_assumption: str
    interim_catch: float
    previous_advice: float
    """NaN if the rule does not use it."""


class CatchOption(NamedTuple):
    """A row of catch_options.csv. F is that of the advice year, and the biomass that at its end."""

    stock: str
    option: str
    year: float
    catch: float
    f_over_f_msy: float
    biomass: float
    b_over_b_msy: float
    b_over_b_msy_lower_95: float = 0.0
    b_over_b_msy_upper_95: float = math.inf
    p_b_below_b_lim: float = math.nan
    p_b_below_b_msy: float = math.nan
    p_f_above_f_msy: float = math.nan


class ChecklistRow(NamedTuple):
    """A row of checklist.csv."""

    stock: str
    item: str
    outcome: str
    finding: str


class CatchAdvice(NamedTuple):
    """The advice from one fit, for all stocks that have a rule."""

    advice: pd.DataFrame
    options: pd.DataFrame
    checklist: pd.DataFrame
    interims: dict[str, Drivers]
    """By stock: the drivers that its options assume up to the advice year."""
    checks: list[Check]


def catch_advice(
    fitted: Fitted, status: Status, settings: Advice, doubt: str, peels: xr.Dataset | None
) -> CatchAdvice:
    """Apply each stock's rule, and hold the fit to the checklist.

    `doubt` says why the fit's intervals have no ends, if they have none. `peels` is the fit's
    retrospective analysis.
    """
    checklist = Checklist(fitted, status, settings.starts, doubt, peels)
    advised, options, rows, checks = [], [], [], []
    interims = {}
    for plan in advice_plans(fitted.problem, settings):
        outlook = outlook_for(fitted, status, plan)
        found = _apply(plan, outlook, doubt)
        if found.options:
            interims[plan.stock] = outlook.interim_drivers
        items = checklist.items(plan.stock)
        verdict, check = _verdict(plan, found, items)
        advised.append(
            AdvisedCatch(
                stock=plan.stock,
                rule=plan.name,
                year=plan.year,
                catch=found.catch,
                acceptable=math.nan if check.passed is None else float(check.passed),
                verdict=verdict.value,
                failed=listed([item.name for item in items if item.passed is False]),
                not_checked=listed([item.name for item in items if item.passed is None]),
                interim_assumption=found.assumption,
                interim_catch=found.interim_catch,
                previous_advice=found.previous_advice,
            )
        )
        options += found.options
        rows += [ChecklistRow(plan.stock, x.name, _OUTCOMES[x.passed], x.finding) for x in items]
        checks += [*plan.checks, *found.checks, check]
    return CatchAdvice(
        advice=pd.DataFrame(advised, columns=AdvisedCatch._fields),
        options=pd.DataFrame(options, columns=CatchOption._fields),
        checklist=pd.DataFrame(rows, columns=ChecklistRow._fields),
        interims=interims,
        checks=checks,
    )


class _Applied(NamedTuple):
    """What came of a rule. `why_none` says why its `catch` is NaN, if it is."""

    catch: float
    why_none: str
    uses_fit: bool
    assumption: str
    interim_catch: float
    previous_advice: float
    options: list[CatchOption]
    checks: list[Check]


def _apply(plan: AdvicePlan, outlook: Outlook, doubt: str) -> _Applied:
    status = outlook.status
    catches = catches_by_year(
        status.problem, plan.stock, status.estimate(status.biomass[plan.stock])
    )
    known = with_assessment(plan.known_from(catches), status, plan.stock)
    # On the real data, a rule may take a branch that the made-up stock did not reach.
    reads = plan.reads | fields_read(plan.rule, known)
    found = _Applied(
        catch=math.nan,
        why_none="",
        uses_fit=bool(reads & FIT_FIELDS),
        assumption=outlook.interim_assumption,
        interim_catch=math.nan,
        previous_advice=known.previous_advice if "previous_advice" in reads else math.nan,
        options=[],
        checks=[],
    )
    if not found.uses_fit:  # Its advice stands, even if the projection below fails.
        harvest = plan.harvest(known)
        is_rate = bool(harvest.rate)
        catch = math.nan if is_rate else outlook.catch_of(harvest)
        found = found._replace(catch=catch, uses_fit=is_rate)
    try:
        known = known._replace(biomass=outlook.start_biomass)
        if lacking := sorted(x for x in reads & FIT_FIELDS if math.isnan(getattr(known, x))):
            return found._replace(why_none=f"the fit gives no {listed(lacking)}")
        catch = outlook.catch_of(plan.harvest(known))
        options, checks = _options(outlook, known, catch, doubt)
        interim_catch = outlook.interim_catch
        return found._replace(
            catch=catch, interim_catch=interim_catch, options=options, checks=checks
        )
    except NumericalError as error:
        if found.uses_fit:
            return found._replace(why_none=str(error))
        text = f"there are no catch options of {plan.stock}, because {error}"
        return found._replace(checks=[Check.warning(CheckId.FORECAST, text)])


def _options(
    outlook: Outlook, known: ManagedStock, advice: float, doubt: str
) -> tuple[list[CatchOption], list[Check]]:
    """Describe each option. The warning is that of the first option that gives one."""
    rates = {"zero_catch": 0.0, "current_f": outlook.current_rate, "f_msy": known.f_msy}
    catches = {x: outlook.catch_of(Harvest(rate=y)) for x, y in rates.items() if math.isfinite(y)}
    found = [
        _option(outlook, name, catch, doubt)
        for name, catch in {"advice": advice, **catches}.items()
        if math.isfinite(catch)
    ]
    return [option for option, _ in found], [check for _, check in found if check][:1]


def _option(
    outlook: Outlook, name: str, catch: float, doubt: str
) -> tuple[CatchOption, Check | None]:
    """Take this catch from every draw. One without reference points counts against it."""
    status, plan = outlook.status, outlook.plan
    peaks = status.peaks[plan.stock]
    biomass = outlook.biomass_under(Harvest(catch=catch))
    with np.errstate(divide="ignore"):
        rates = (catch / biomass[:-1]).mean(axis=0) if catch else np.zeros(biomass.shape[1])
    b, f = biomass[-1] / peaks.b_msy, rates / peaks.f_msy
    option = CatchOption(
        stock=plan.stock,
        option=name,
        year=plan.year,
        catch=catch,
        f_over_f_msy=float(status.estimate(f)),
        biomass=float(status.estimate(biomass[-1])),
        b_over_b_msy=float(status.estimate(b)),
    )
    if doubt or math.isnan(option.b_over_b_msy):
        return option, None
    projected_risk = float(np.mean(~(b[1:] >= LIMIT_SHARE)))
    b = outlook.status_after(catch, b)
    lower, upper = interval(b)
    option = option._replace(
        b_over_b_msy_lower_95=float(lower),
        b_over_b_msy_upper_95=float(upper),
        p_b_below_b_lim=float(np.mean(~(b[1:] >= LIMIT_SHARE))),
        p_b_below_b_msy=float(np.mean(~(b[1:] > 1))),
        p_f_above_f_msy=float(np.mean(~(f[1:] < 1))),
    )
    return option, _rough_risk(option, projected_risk)


def _rough_risk(option: CatchOption, projected_risk: float) -> Check | None:
    """Warn if the delta method gives a much lower risk than the projected draws do."""
    if projected_risk - option.p_b_below_b_lim <= _FAR_RISK:
        return None
    text = (
        f"the risks of the catch options of {option.stock} may be too low. With a catch of "
        f"{option.catch:.5g}, the delta method gives B < {LIMIT_SHARE} B_MSY a risk of "
        f"{option.p_b_below_b_lim:.1%}, but it is {projected_risk:.1%} in the draws behind the "
        "table of catches and any forecast. The fit is too uncertain for either to be exact. Give "
        "its least known parameters, such as the shape, a narrower prior, or use nuts"
    )
    return Check.warning(CheckId.FORECAST, text)


def _verdict(plan: AdvicePlan, found: _Applied, items: list[Item]) -> tuple[Verdict, Check]:
    """Judge the advice. However many items fail, that is one warning."""
    advice = f"the advice for {plan.stock}"
    if not math.isfinite(found.catch):
        why = found.why_none or "the fit gives no forecast of the catch"
        text = f"{plan.name} gives no advice for {plan.stock}, as {why}"
        return Verdict.NOT_ACCEPTABLE, Check.warning(CheckId.ACCEPTANCE, text)
    if not found.uses_fit:
        text = f"{advice} does not rest on the fit, so ICES's checklist does not apply"
        return Verdict.WITHOUT_FIT, Check.of(CheckId.ACCEPTANCE, True, text)
    if failed := [item for item in items if item.passed is False]:
        # What has a warning of its own is only named.
        reasons = listed([x.name if x.has_warning else f"{x.name} ({x.finding})" for x in failed])
        text = f"{advice} is not acceptable, because the fit fails ICES's checklist on {reasons}"
        return Verdict.NOT_ACCEPTABLE, Check.warning(CheckId.ACCEPTANCE, text)
    if unchecked := [item.name for item in items if item.passed is None]:
        text = (
            f"{advice} is not fully checked: ICES's checklist was not run for {listed(unchecked)}"
        )
        return Verdict.UNCHECKED, Check.of(CheckId.ACCEPTANCE, None, text)
    text = f"{advice} is acceptable: the fit passes ICES's checklist"
    return Verdict.ACCEPTABLE, Check.of(CheckId.ACCEPTANCE, True, text)
