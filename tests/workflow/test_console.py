"""What a run prints: its progress, each warning once and the report's path, or one error."""

import fcntl
import os
import pty
import struct
import subprocess
import termios
from contextlib import suppress

import pytest
from support.own_project import with_code, write_project

MODEL = "results/s/equations/main.py"
INCLUDE = "import shoalcast\ninclude: shoalcast.workflow_file()\n"
NOISY = "import warnings\nprint('chatter')\nwarnings.warn('the survey changed its net')\n"
COLUMNS = 50


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "project")


def on_a_terminal(project, *words):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, COLUMNS, 0, 0))
    command = project.command("snakemake", "--cores", "2", *words)
    run = subprocess.Popen(command, cwd=project.folder, stdout=theirs, stderr=theirs)
    os.close(theirs)
    written = b""
    with suppress(OSError):  # Linux's way to say that the other side is closed.
        while chunk := os.read(ours, 4096):
            written += chunk
    os.close(ours)
    assert run.wait() == 0, written.decode()
    return written.decode().replace("\r\n", "\n")


def test_a_run_on_a_narrow_terminal_and_a_second_in_a_pipe(project):
    written = on_a_terminal(with_code(project, NOISY))
    lines = [line.rpartition("\r")[2] for line in written.rstrip("\n").split("\n")]
    report = f"Report: {project.folder / 'results/report.html'}"
    assert len(lines) < 40
    assert lines[-1] == report
    progress = [part for part in written.split("\r") if part.startswith("[")]
    assert any("estimate" in part for part in progress)
    assert max(map(len, progress)) < COLUMNS
    assert " ".join(" ".join(lines).split()).count("the survey changed its net") == 1
    assert "chatter" not in written
    assert "chatter" in (project.folder / "results/s/logs/estimate.main.enkf.log").read_text()
    (snakemakes_log,) = project.folder.glob(".snakemake/log/*")
    assert "rule estimate:" in snakemakes_log.read_text()

    again = project.make().splitlines()
    assert again[-1] == report
    assert sum(line.startswith("Nothing to be done") for line in again) == 1
    standing = [line for line in again if line.startswith("WARNING: ")]
    assert len(standing) == sum(line.startswith("WARNING: ") for line in lines)


def test_jobs_that_fail_for_one_reason_give_one_message(project):
    said = with_code(project, "1 / 0").make("--keep-going", succeeds=False).splitlines()
    assert [line for line in said if "error" in line.lower()] == said[-1:]
    assert said[-1].startswith("ERROR: study s: models/stock.py, line 14: ZeroDivisionError")


def test_a_job_that_is_killed_is_named_with_its_log(project):
    with_code(project, "import os; os.kill(os.getpid(), 9)")
    last = project.make(MODEL, succeeds=False).splitlines()[-1]
    assert last.startswith("ERROR: the job s copy_equations.main stopped with no message")
    assert "lack of memory" in last
    assert last.endswith("results/s/logs/copy_equations.main.log")


def test_a_job_that_succeeds_at_its_second_attempt_is_no_failure(project):
    with_code(project, "if not Path('tried').exists(): Path('tried').touch(); 1 / 0")
    said = project.make(MODEL, "--retries", "1")
    assert "error" not in said.lower()
    assert said.splitlines()[-1] == f"Results: {project.folder / 'results'}"


def test_the_users_own_rules_keep_their_messages_and_errors(project):
    own = 'onstart:\n    logger.info("my words")\nrule mine:\n    shell: "echo my output; false"\n'
    (project.folder / "Snakefile").write_text(INCLUDE + own)
    said = project.make("mine", succeeds=False)
    for text in ("my words", "my output\n", "Error in rule mine:"):
        assert text in said


def test_what_a_users_rule_prints_is_not_mixed_with_the_progress(project):
    own = f'rule mine:\n    input: "{MODEL}"\n    shell: "sleep 1; echo mine"\n'
    (project.folder / "Snakefile").write_text(INCLUDE + own)
    before = on_a_terminal(project, "mine").partition("mine\n")[0]
    assert "copy_equations" in before
    assert before.split("\r")[-2].isspace()


def test_snakemakes_usual_output_can_be_had(project):
    said = with_code(project, NOISY).make(MODEL, "--printshellcmds")
    for text in (
        "rule copy_equations:",
        "chatter",
        "WARNING: models/stock.py, line 16: the survey",
    ):
        assert text in said
