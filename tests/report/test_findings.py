"""A summary says what it assumes, and what speaks against it."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support.pages import assert_plain

from shoalcast.core.datasets import QUANTILES
from shoalcast.core.fit_record import PRIOR_LEVELS, Priors
from shoalcast.core.wording import sentence
from shoalcast.report.chapter import Rank
from shoalcast.report.chapter_writer import ChapterWriter
from shoalcast.report.chapters import advice, advice_findings, fit_findings, forecast
from shoalcast.report.opening import opening_of
from shoalcast.report.page import read_chapter
from shoalcast.runner.job import Job

RATIOS = ("b_over_b_msy", "f_over_f_msy")


def stock(biomass=(1.1, 1.5), rate=(0.5, 0.9), best=1.3, others=(), fished=2019, advised=2020):
    """Observed until 2019. The draws of each ratio are spread evenly between its two ends."""
    draws = {
        f"cod_{name}_draws": ("member", np.linspace(*ends, 1000))
        for name, ends in zip(RATIOS, (biomass, rate), strict=True)
    }
    time = ("time", [2018.0, 2019.0], {"units": "year"})
    status = xr.Dataset({**draws, "cod_fished_time": fished}, {"time": time}, {"doubt": ""})
    rows = [(50, 40, 60), (best, *biomass), (np.mean(rate), *rate)]
    points = pd.DataFrame(rows, ["msy", *RATIOS], ["estimate", "lower_95", "upper_95"])
    catches = pd.DataFrame({"catch": 30, "time": [advised, 2030], "p_both": 0.7})
    units = {"msy": "t year-1", "catch": "t"}
    return advice_findings.AdvisedStock("cod", "cod", list(others), status, points, catches, units)


def said(one):
    return [sentence(clause) for clause, _ in advice_findings.findings(one)]


@pytest.fixture
def chapter(tmp_path):
    naming = {"lead": "main", "fits": {name: ["fit"] for name in ("main", "fox", "slow")}}
    plan = {"synthetic": False, "options": {"naming": naming}}
    writer = ChapterWriter(Job(plan, {}, {"results": []}, {"figures": tmp_path}))
    writer.about("main", "fit")
    writer.verdict("", "", fatal=False, leads=True)
    writer.answer("The stock is healthy.")
    return writer


def opened(chapter):
    folder = chapter.job.outputs["figures"]
    chapter.write(folder)
    return opening_of({"one": read_chapter(folder)})


def test_one_stocks_status_is_stated_without_conditions():
    assert said(stock())[0] == (
        "The probability that cod was overfished in 2019 is under 1%: its biomass was 1.30 times "
        "the level that gives the maximum sustainable yield (95% interval 1.10 to 1.50)."
    )
    assert "assuming" not in " ".join(said(stock()))


def test_a_best_fit_that_seems_to_contradict_the_probability_comes_with_the_median():
    text = said(stock(biomass=(0.8, 1.6), best=0.9))[0]
    assert "is 25%: its biomass was 0.90 times" in text
    assert "in the best fit, but the median is 1.20 (" in text


def test_a_biomass_after_the_last_catch_is_that_of_the_start_of_its_year():
    first, second, *_ = said(stock(fished=2018))
    assert "overfished at the start of 2019" in first
    assert "overfishing in 2018" in second


def test_a_status_of_the_last_step_of_a_year_is_that_of_its_end():
    one = stock(fished=2018)
    one.status["cod_status_time"] = 2018.9375
    assert "overfished at the end of 2018" in said(one)[0]


def test_each_sentence_on_one_of_several_stocks_says_what_it_assumes():
    status, msy, catch = sentences = said(stock(others=["capelin"]))
    for text in (status, msy):
        assert "capelin is fished at a constant rate and can recover from a collapse" in text
    assert catch.endswith("if the catch of capelin stays at its latest level.")
    assert_plain(sentences)


@pytest.mark.parametrize(("advised", "is_old"), [(2019, False), (2020, False), (2021, True)])
def test_a_status_that_is_older_than_the_catches_is_a_reason_for_care(chapter, advised, is_old):
    advice._state_first(chapter, "main", [stock(advised=advised)])
    assert ("does not include the latest catches" in opened(chapter).caution) == is_old


@pytest.mark.parametrize(
    ("rate", "risk", "differs"), [((0.6, 1.1), "20%", False), ((0.9, 1.4), "80%", True)]
)
def test_another_fit_with_another_status_is_a_reason_for_care(chapter, rate, risk, differs):
    advice._state_others(chapter, {"main/fit": [stock()], "slow/fit": [stock(rate=rate)]})
    opening = opened(chapter)
    assert ("“slow” gives a different stock status" in opening.caution) == differs
    assert opening.further[0].endswith(f"overfishing in 2019 is {risk}.")


def test_probabilities_just_either_side_of_a_half_agree():
    assert not advice_findings.disagree(stock(rate=(0.45, 1.45)), stock(rate=(0.55, 1.55)))


@pytest.mark.parametrize(("gap", "is_rejected"), [(5.0, False), (7.0, True)])
def test_a_base_case_that_the_data_reject_is_a_reason_for_care(chapter, gap, is_rejected):
    gaps = [0.0, 3.0, gap]
    ranking = pd.DataFrame({"experiment": ["fox", "slow", "main"], "bic": gaps}).assign(
        bic_above_best=gaps, estimator="fit", data="", method="", criterion="BIC", tie=False
    )
    fit_findings.state_ranking(chapter, ranking)
    assert ("“fox” fits the data clearly better" in opened(chapter).caution) == is_rejected


@pytest.mark.parametrize(("ends", "is_lost"), [([1e-60, 1e-9], True), ([1e-60, 2.0], False)])
def test_a_stock_that_collapses_in_every_scenario_is_a_reason_for_care(chapter, ends, is_lost):
    last = {"cod": 3.0, "capelin": 4.0}
    states = {x: SimpleNamespace(total=np.full((1, len(QUANTILES)), y)) for x, y in last.items()}
    fit = SimpleNamespace(states=states)
    ahead = np.reshape(ends, (2, 1, 1))
    dims = ("scenario", "time", "quantile")
    totals = {"cod_total": (dims, np.ones_like(ahead)), "capelin_total": (dims, ahead)}
    run = xr.Dataset(totals, {"quantile": [0.5]}, {"states": '["cod", "capelin"]'})
    forecast._note_collapses(chapter, run, fit)
    assert ("because capelin probably collapses" in opened(chapter).caution) == is_lost


def test_default_priors_do_not_crowd_out_a_more_serious_limit(chapter):
    priors = Priors(text=None, is_default=np.ones(2, bool), quantiles=None)
    advice._note_default_priors(chapter, SimpleNamespace(priors=priors))
    assert "2 parameters have default priors" in opened(chapter).caution
    for number in range(3):
        chapter.caveat(f"limit {number} holds")
    assert "because limit 0 holds, limit 1 holds, limit 2 holds" in opened(chapter).caution


@pytest.mark.parametrize(
    ("median", "sd", "verb"),
    [
        (5, 0.49, "is set by its prior at"),
        (5, 0.2, "is estimated at"),
        (8, 0.49, "is estimated at"),
    ],
)
def test_a_parameter_that_repeats_its_prior_is_not_called_estimated(chapter, median, sd, verb):
    lower, upper = stats.lognorm(sd, scale=median).interval(0.95)
    fit = SimpleNamespace(
        parameters=SimpleNamespace(names=["depth"], lower=[lower], upper=[upper]),
        priors=SimpleNamespace(quantiles=[stats.lognorm(0.5, scale=5).ppf(PRIOR_LEVELS)]),
        with_prior=[0],
        summary=SimpleNamespace(descriptions=None),
        checks=(),
    )
    row = {"parameter": "depth", "unit": "m", "estimate": median, "standard_error": 1.0}
    row |= {"lower_95": lower, "upper_95": upper, "on_bound": False}
    rows = pd.DataFrame([row | {"truth": np.nan, "contraction": np.nan}])
    fit_findings.state_estimates(chapter, fit, rows)
    chapter.write(chapter.job.outputs["figures"])
    assert verb in read_chapter(chapter.job.outputs["figures"])[-1]["text"]


def advise(chapter, verdict):
    row = {"stock": "cod", "rule": "ices", "year": 2021, "catch": 259.56, "verdict": verdict}
    row |= {"failed": "convergence", "not_checked": "residuals", "previous_advice": np.nan}
    row |= {"interim_assumption": "current F", "interim_catch": 300}
    empty = pd.DataFrame(columns=["stock", "item", "outcome", "finding"])
    tables = {"catch_advice": pd.DataFrame([row]), "catch_options": empty, "checklist": empty}
    advice._advise(chapter, stock(), tables, "", leads=True)
    return opened(chapter)


def test_the_first_sentence_gives_the_advice_and_what_was_not_checked(chapter):
    chapter.answer("Cod is not overfished.", Rank.HEADLINE)
    assert advise(chapter, "not fully checked").findings[0] == (
        "The advised catch for 2021 is 259.6 tonnes, by the rule “ices”, if the catch in 2020 is "
        "300 (current F); ICES's checklist was not run for residuals."
    )


def test_advice_from_a_failed_fit_is_first_called_not_acceptable(chapter):
    chapter.verdict("", "it has not converged", fatal=True, leads=True)
    chapter.caveat("a prior is a default")
    first, second = advise(chapter, "not acceptable").sentences
    assert first.startswith("The advice is not acceptable: ")
    assert second == "The fit gives no reliable answer, because it has not converged."
