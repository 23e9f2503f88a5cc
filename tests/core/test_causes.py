"""One warning for one cause: within a fit, on the page and on the console."""

from dataclasses import asdict

from shoalcast.core.causes import one_per_cause
from shoalcast.core.checks import Check, CheckId
from shoalcast.report.chapter import check_item
from shoalcast.report.diagnostics import count_warnings, diagnostics
from shoalcast.runner.console.closing import warning_lines

BIAS = Check.warning(CheckId.RESIDUAL_BIAS, "cod is biased")
SPREAD = Check.warning(CheckId.ENSEMBLE_SPREAD, "too few members", ["r"])
WIDE = Check.note(CheckId.RESIDUAL_SIZE, "wider than need be")
BOUND = Check.warning(CheckId.BOUNDS, "K is on a bound")
OF_A_STUDY = [
    ("a/enkf", Check.warning(CheckId.FAILED_MEMBERS, "30 members failed")),
    ("main/enkf", Check.warning(CheckId.FAILED_MEMBERS, "20 members failed")),
    ("main/enkf", Check.warning(CheckId.PEELS, "10 failed", subject=CheckId.FAILED_MEMBERS)),
    ("main/enkf", Check.warning(CheckId.SETTINGS, "a is not used")),
    ("a/enkf", Check.warning(CheckId.SETTINGS, "b is not used")),
]


def test_a_symptom_joins_its_cause_and_other_warnings_stay():
    cause, other = one_per_cause([BIAS, SPREAD, BOUND])
    assert (cause.id, cause.parameters) == (CheckId.ENSEMBLE_SPREAD, ("r",))
    assert cause.text == "too few members. Probably for the same reason, cod is biased"
    assert other == BOUND


def test_two_signs_of_one_failed_search_are_one_warning():
    signs = [Check.warning(CheckId.CONVERGENCE, text) for text in ("it stopped", "no minimum")]
    (merged,) = one_per_cause(signs)
    assert merged.text == "it stopped. Probably for the same reason, no minimum"


def test_intervals_are_never_both_too_narrow_and_too_wide():
    assert one_per_cause([WIDE, SPREAD]) == [SPREAD]
    assert one_per_cause([WIDE, BOUND]) == [WIDE, BOUND]


def test_the_console_gives_a_cause_once_in_the_words_of_the_main_fit():
    rows = [asdict(check) | {"fits": [fit]} for fit, check in OF_A_STUDY]
    lines = warning_lines([{"name": "page", "wildcards": {"study": "cod"}, "checks": rows}])
    assert len(lines) == 3
    assert lines[0] == (
        "WARNING: cod (main/enkf): Stability: 20 members failed. "
        "The same warning applies to a/enkf."
    )


def test_the_page_counts_a_cause_once_and_keeps_its_repeats():
    items = [check_item(check, "", check.text) | {"title": fit} for fit, check in OF_A_STUDY]
    members, settings = diagnostics(items)
    assert count_warnings(items) == members.warnings + settings.warnings == 3
    assert [outcome.text for outcome in members.outcomes] == ["30 members failed"]
    assert [outcome.text for outcome in members.repeats] == ["20 members failed", "10 failed"]
    assert len(settings.outcomes) == 2
