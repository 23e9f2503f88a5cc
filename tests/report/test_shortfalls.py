"""Notes, and experiments that are expected to fall short, on the page and on the console."""

import json
from dataclasses import asdict

import pytest
import xarray as xr

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.datasets import checks_of, with_checks
from shoalcast.core.errors import InputError
from shoalcast.core.project import load_study
from shoalcast.report.chapter import Chapter, Rank
from shoalcast.report.page import read_chapter, study_page
from shoalcast.runner.console.closing import warning_lines
from shoalcast.runner.plan import resolved

NOTE = Check.note(CheckId.RESIDUAL_SIZE, "the intervals are wider than they need be")
WARNING = Check.warning(CheckId.ENSEMBLE_SPREAD, "the ensemble is too small")
STUDY = {
    "model": "predator_prey",
    "start": 0,
    "end": 5,
    "generate": {},
    "series": ["prey"],
    "estimators": ["enkf"],
}
SHORT = {"expected_shortfall": "the paper has few members"}


def study_with(**experiments):
    return load_study(STUDY | {"experiments": experiments}, "config.yaml", "studies.cod")


def test_a_note_is_stored_as_a_check_that_passed_and_as_no_warning():
    stored = with_checks(xr.Dataset(), [NOTE])
    assert checks_of(stored) == (NOTE,)
    assert json.loads(stored.attrs["checks"]) == [[NOTE.title, True, NOTE.text]]
    assert json.loads(stored.attrs["warnings"]) == []


def test_an_expected_shortfall_has_its_own_section_and_does_not_count(tmp_path):
    study = study_with(as_published=SHORT, ours={})
    assert study.naming()["lead"] == "ours"
    chapter = Chapter()
    for fit, check in {"ours/enkf": NOTE, "as_published/enkf": WARNING}.items():
        chapter.rests_on = [fit]
        chapter.verdict("", "", fatal=False, leads=check is NOTE)
        chapter.answer(f"This is found by {fit}.", Rank.HEADLINE)
        chapter.text("fit", f"This describes {fit}.")
        chapter.check(check)
    chapter.write(tmp_path)
    page = study_page(
        name="cod",
        question="",
        origin="Real data",
        seed=0,
        settings=resolved(study),
        chapters={"fits": read_chapter(tmp_path)},
        jobs=[],
    )
    before, own = page.split('<section id="shortfall-1">')
    assert "1 passed with a note." in before
    assert "with care" not in before
    for text in ("The ensemble is too small", "by as_published/", "describes as_published/"):
        assert text not in before
        assert own.index("The paper has few members.") < own.index(text)


@pytest.mark.parametrize(
    ("fits", "kind"), [(["as_published/enkf"], "NOTE"), (["as_published", "main"], "WARNING")]
)
def test_the_console_counts_a_warning_only_if_a_sound_experiment_has_it(fits, kind):
    rows = [asdict(WARNING) | {"fits": fits}]
    records = [{"name": "write_page", "wildcards": {"study": "cod"}, "checks": rows}]
    (line,) = warning_lines(records, {"cod": ["as_published"]})
    assert line.startswith(f"{kind}: cod")


def test_a_whole_study_cannot_be_excused():
    with pytest.raises(InputError, match="none of its warnings would count"):
        study_with(as_published=SHORT)
    with pytest.raises(InputError, match="none of its warnings would count"):
        load_study(STUDY | SHORT, "config.yaml", "studies.cod")
