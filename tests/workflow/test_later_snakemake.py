"""A Snakemake that renames, or stops calling, what we rely on gives right results or one line."""

import subprocess

import pytest
from support.own_project import with_code, write_project

MODEL = "results/s/equations/main.py"
REFUSED = "does not let shoalcast decide what reruns"
# It rewrites Snakemake's source as that is imported, and leaves the installed files alone.
LATER_SNAKEMAKE = """\
import sys
from importlib.machinery import SourceFileLoader

usual_code = SourceFileLoader.get_code
used = set()


def get_code(loader, name):
    if not name.startswith("snakemake"):
        return usual_code(loader, name)
    source = changed = loader.get_source(name)
    for old, new in CHANGES.items():
        if old in changed:
            used.add(old)
            changed = changed.replace(old, new)
    if changed == source:
        return usual_code(loader, name)
    open("changes-made", "w").write(str(len(used)))
    return compile(changed, loader.path, "exec")


SourceFileLoader.get_code = get_code
if __name__ == "__main__":
    from snakemake.cli import main

    main()
"""
RERUNS = {
    "method renamed": {"def reason(": "def why(", ".reason(": ".why("},
    "method not called": {
        "self.reason(job)": "self._reason[job]",
        "= self.reason\n": "= self._reason.__getitem__\n",
        "dag.reason(": "dag._reason.__getitem__(",
    },
    "store renamed": {"self._reason": "self._why"},
    "answer ignored": {"if await update_needrun(job):": "if await update_needrun(job) is None:"},
}
CONVENIENCES = {
    "script renamed": (
        {
            "\ndef script(": "\ndef run_script(",
            "script import script": "script import run_script",
            'end_func = "script"': 'end_func = "run_script"',
        },
        "fork",
    ),
    "shell's prefix renamed": ({"_process_prefix": "_prefix"}, "fork"),
    "field of an event renamed": (
        {"rule_name=": "rulename="},
        "show its progress",
    ),
    "rate renamed": (
        {"max_jobs_per_timespan": "job_rate", "max-jobs-per-timespan": "job-rate"},
        "stop Snakemake's polling",
    ),
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("finished"))
    project.make(MODEL)
    return project


@pytest.fixture
def edited(finished, tmp_path):
    """Snakemake's own test would take this result for current."""
    subprocess.run(["cp", "-a", finished.folder, tmp_path / "project"], check=True)
    project = type(finished)(tmp_path / "project")
    project.replace(MODEL, "substeps=2", "substeps=9")
    return project


def make_with(changes, project, *words, succeeds):
    script = project.folder / "snakemake_later.py"
    script.write_text(f"CHANGES = {changes!r}\n{LATER_SNAKEMAKE}")
    command = project.command("snakemake", "--cores", "1", *words)
    command[command.index("snakemake")] = script.stem
    done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, said
    assert (project.folder / "changes-made").read_text() == str(len(changes))
    assert "Traceback" not in said
    return said


@pytest.mark.parametrize("change", RERUNS)
def test_an_edited_result_never_passes_for_current(change, edited):
    said = make_with(RERUNS[change], edited, MODEL, succeeds=False)
    assert said.splitlines()[-1].startswith("ERROR: ")
    assert REFUSED in said.splitlines()[-1]
    assert "up to date" not in said


def test_no_job_starts_on_a_result_that_was_not_judged(edited):
    series = "results/s/observed/main.nc"
    said = make_with(RERUNS["method not called"], edited, MODEL, series, succeeds=False)
    assert REFUSED in said.splitlines()[-1]
    assert not (edited.folder / series).exists()


@pytest.mark.parametrize("change", CONVENIENCES)
def test_without_a_convenience_the_run_warns_once_and_is_right(change, edited):
    changes, lost = CONVENIENCES[change]
    said = make_with(changes, edited, MODEL, succeeds=True)
    assert said.count(f"shoalcast cannot {lost}") == 1
    assert "substeps=2" in (edited.folder / MODEL).read_text()
    assert said.splitlines()[-1] == f"Results: {edited.folder / 'results'}"


def test_a_log_without_events_that_is_never_closed_still_gives_the_true_end(edited):
    changes = {"event=LogEvent": "kind=LogEvent", "self.logger_manager.stop()": "pass"}
    said = make_with(changes, edited, MODEL, succeeds=True)
    assert said.splitlines()[-2].startswith("Finished 1 job in")
    with_code(edited, "1 / 0")
    said = make_with(changes, edited, MODEL, succeeds=False)
    assert "ZeroDivisionError" in said.splitlines()[-1]


def test_memory_is_blamed_only_for_a_job_that_was_killed(edited):
    said = with_code(edited, "import os; os._exit(3)").make(MODEL, succeeds=False)
    assert "stopped with no message" in said
    assert "memory" not in said
