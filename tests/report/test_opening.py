"""Which findings, figure and warnings open a page."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support.pages import assert_plain

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.fit_record import Summary
from shoalcast.report.chapter import Chapter, Rank
from shoalcast.report.chapters.fit_findings import failure_of
from shoalcast.report.labels import Vocabulary
from shoalcast.report.opening import opening_of
from shoalcast.report.page import index_page, read_chapter, study_page
from shoalcast.report.stages import index_entry

RELEASED = Path(__file__).parents[1] / "formats/1/finished/outputs/old"


@pytest.fixture
def opened(tmp_path):
    """A study of two fits. The first has a headline, six lesser findings and a held-out score."""

    def open_with(failure="", fatal=False, warns=()):
        png = tmp_path / "a.png"
        png.write_bytes(b"")
        chapter = Chapter()
        chapter.figure("data", "The data.", png, Rank.DETAIL)
        chapter.rests_on = ["main/fit"]
        chapter.verdict("", failure, fatal=fatal, leads=True)
        chapter.figure("advice", "The status.", png, Rank.HEADLINE)
        for number in range(6):
            chapter.answer(f"Finding {number} holds.")
        chapter.answer("The stock is at 0.7.", Rank.HEADLINE, rests_on=["main"])
        chapter.answer("It beats its rival.", Rank.RESULT, robust=True)
        chapter.rests_on = ["main_2/fit"]
        chapter.verdict("the other", "", fatal=False, leads=False)
        chapter.answer("The other stock is at 0.9.", Rank.DETAIL)
        chapter.title = "A model's own chapter"
        chapter.answer("It names no fit.")
        for fit, id in warns:
            chapter.rests_on = [fit] if fit else []
            chapter.check(Check.warning(id, "it failed"))
        chapter.write(tmp_path)
        return opening_of({"one": read_chapter(tmp_path)})

    return open_with


def test_the_best_five_findings_open_the_page_and_the_others_follow(opened):
    opening = opened()
    assert opening.sentences[:3] == [
        "The stock is at 0.7.",
        "It beats its rival.",
        "Finding 0 holds.",
    ]
    assert (len(opening.sentences), len(opening.further)) == (5, 5)
    assert opening.figure["caption"] == "The status."


def test_only_the_warnings_that_bear_on_them_are_shown_first(opened):
    warns = [
        ("main/fit", CheckId.MOHNS_RHO),
        ("main_2/fit", CheckId.FILTER_DIVERGENCE),
        ("", CheckId.INPUTS),
    ]
    opening = opened(warns=warns)
    assert [one.guide.title for one in opening.warnings] == [
        "Inputs",
        "Retrospective bias (Mohn's rho)",
    ]
    assert opening.count("warn") == 3
    assert opening.sentences[4].startswith("Use these results with care, because some input")
    assert_plain(opening.sentences)


@pytest.mark.parametrize(("fatal", "kept"), [(True, []), (False, ["It beats its rival."])])
def test_a_failed_fit_gives_no_answer(opened, fatal, kept):
    opening = opened("it failed", fatal)
    assert opening.sentences == ["The fit gives no reliable answer, because it failed.", *kept]
    assert opening.further == ["The other stock is at 0.9."]
    assert opening.figure["caption"] == "The data."


@pytest.mark.parametrize(
    ("attributes", "errors", "diverged", "reason"),
    [
        ({}, [0.1, 0.1], False, ""),
        ({}, [0.1, np.inf], False, ""),
        ({}, [np.inf, 0.1], False, "the data cannot determine the growth rate"),
        ({}, [0.1, 0.1], True, "it stopped following the data"),
        ({"converged": False}, [0.1, 0.1], False, "it has not converged"),
        ({"positive_definite": False}, [0.1, 0.1], False, "its search did not end at a best fit"),
    ],
)
def test_what_counts_as_a_failure(attributes, errors, diverged, reason):
    fit = SimpleNamespace(
        summary=Summary(
            method="any", state_estimate="smoothed", residuals="in sample", **attributes
        ),
        parameters=SimpleNamespace(
            names=np.array(["growth_rate", "sd"]),
            standard_error=np.array(errors),
            is_sd=np.array([False, True]),
        ),
        checks=[Check.of(CheckId.FILTER_DIVERGENCE, not diverged, "")],
    )
    assert failure_of(fit, Vocabulary())[0] == reason


def test_the_chapters_of_the_first_release_still_make_a_page_and_an_index():
    chapters = {at.name: read_chapter(at) for at in RELEASED.glob("figures/*")}
    page = study_page(
        name="old", question="", origin="Real data", seed=0, settings={}, chapters=chapters, jobs=[]
    )
    items = [item for chapter in chapters.values() for item in chapter]
    assert all(item["png"] in page for item in items if item["kind"] == "figure")
    assert page.count('<p class="check">') == sum(item["kind"] == "check" for item in items) > 0
    entry = index_entry(RELEASED)
    assert entry.opening.count("warn") == sum(item.get("passed") is False for item in items)
    assert "An earlier version" in index_page([entry])


def test_a_damaged_study_does_not_stop_the_index(tmp_path):
    study = shutil.copytree(RELEASED, tmp_path / "old")
    (study / "figures/fits/chapter.json").write_text(json.dumps({"format": 1, "items": [{}]}))
    assert "cannot be read" in index_page([index_entry(study)])
