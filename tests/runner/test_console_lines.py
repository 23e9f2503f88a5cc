import io
from dataclasses import asdict
from pathlib import Path

import pytest

from shoalcast.core.checks import Check, CheckId
from shoalcast.runner.console.closing import warning_lines, where_to_look
from shoalcast.runner.console.display import Display
from shoalcast.runner.console.status import RunningJob, Status
from shoalcast.runner.job_log import last_error, latest_progress


def record(name, checks, **wildcards):
    """`checks` has the fits that each check is about."""
    rows = [asdict(check) | {"fits": fits} for check, fits in checks.items()]
    return {"name": name, "wildcards": {"study": "cod", **wildcards}, "checks": rows}


@pytest.fixture
def status(tmp_path):
    log = tmp_path / "estimate.main.maximum_likelihood.log"
    log.write_text("INFO: iteration 11: cost 5\nINFO: iteration 12: cost 4\nINFO: itera")
    chapter = RunningJob("draw_chapter", "reef", tmp_path / "draw_chapter.fits.log")
    return Status(3, 20, {1: chapter, 2: RunningJob("estimate", "cod", log)})


@pytest.mark.parametrize(
    ("width", "ending"),
    [
        (200, "done: cod estimate.main.maximum_likelihood (iteration 12), reef draw_chapter.fits"),
        (79, "3/20 jobs done: cod estimate (iteration 12), reef draw_chapter"),
        (55, "3/20 jobs done: cod estimate (iteration 12) +1"),
        (39, "] 3/20 estimate (iteration 12)"),
        (11, "] 3/20"),
    ],
)
def test_the_status_fits_the_width_and_keeps_the_iteration(width, ending, status):
    assert len(status.line(width)) <= width
    assert status.line(width).endswith(ending)


def test_a_pipe_gets_few_lines_and_no_long_silence(status):
    stream = io.StringIO()
    display = Display(stream, status)
    counts = []
    for _ in range(3600):
        display.refresh()
        status.started -= 1
        counts.append(stream.getvalue().count("\n"))
    assert "\r" not in stream.getvalue()
    assert counts[0] == 1
    assert counts[-1] < 25
    assert all(later > earlier for earlier, later in zip(counts, counts[310:], strict=False))


def test_a_failure_is_pointed_to_once_while_other_jobs_go_on(status):
    stream = io.StringIO()
    display = Display(stream, status)
    status.failed[1] = status.running.pop(1), 0.0
    display.refresh()
    assert "draw_chapter.fits.log" not in stream.getvalue()
    for _ in range(2):
        status.started -= 11
        display.refresh()
    assert stream.getvalue().count("draw_chapter.fits.log") == 1


def test_a_log_gives_its_last_error_whole_and_no_old_progress(tmp_path):
    log = tmp_path / "job.log"
    assert last_error(log) == latest_progress(log) == ""
    log.write_text("INFO: iteration 3: cost 1\nINFO: converged\nERROR: one\n    two\nchatter\n")
    assert latest_progress(log) == ""
    assert last_error(log) == "ERROR: one\ntwo"


def test_a_warning_of_several_jobs_and_of_the_page_is_shown_once():
    flag = "in catch.csv, the catch jumps a thousandfold. Check its unit"
    jump = Check.warning(CheckId.INPUTS, flag)
    prior = Check.warning(CheckId.PRIORS, "the prior decides")
    failed = Check.warning(CheckId.RUN, "3 members failed")
    records = [
        record("estimate.a.enkf", {prior: [], failed: []}, experiment="a", estimator="enkf"),
        record("estimate.b.enkf", {failed: []}, experiment="b", estimator="enkf"),
        record("read", {jump: []}),
        record("write_page", {prior: ["a/enkf", "b/enkf"], jump: []}),
        {"name": "of_an_earlier_release", "wildcards": {}},
    ]
    assert warning_lines(records) == [
        "WARNING: cod (a/enkf and b/enkf): Priors against data: The prior decides.",
        "WARNING: cod (a/enkf and b/enkf): 3 members failed",
        "WARNING: cod: Inputs: In catch.csv, the catch jumps a thousandfold. Check its unit.",
    ]


def test_the_last_line_names_only_a_report_that_the_run_has():
    page = "results/cod/report.html"
    index = "results/report.html"
    assert where_to_look([page, index]) == [f"Report: {Path(index).absolute()}"]
    assert where_to_look([page]) == [f"Report: {Path(page).absolute()}"]
    assert where_to_look(["results/cod/about.txt"]) == [f"Results: {Path('results').absolute()}"]
    assert where_to_look([]) == []


def test_a_warning_names_its_study_once_and_keeps_the_spelling_of_a_setting():
    noise = Check.warning(CheckId.ESTIMATED_NOISE, "process_sd_cod goes to zero")
    moved = Check.warning(CheckId.RUN, "moved 3 files")
    assert warning_lines([record("write_page", {noise: [], moved: []})]) == [
        "WARNING: cod: Estimated noise: process_sd_cod goes to zero.",
        "WARNING: cod: moved 3 files",
    ]
