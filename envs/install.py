"""Install shoalcast and its pinned libraries in .venv, for `make`. It needs only Python itself.

pip takes minutes and prints hundreds of lines. They go to a log, and one line shows the progress.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

VENV = Path(".venv")
LOG = VENV / "install.log"
PYTHON = VENV / "bin" / "python"
PIP = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--no-input"]
# Most modules of the libraries are never imported, so Python may compile the rest on first use.
COMPILE = "--compile" if sys.dont_write_bytecode else "--no-compile"
STEPS = {
    "Making the environment": [sys.executable, "-m", "venv", VENV],
    "Installing libraries": [*PIP, COMPILE, "--requirement", "envs/requirements.txt"],
    "Installing shoalcast": [*PIP, "--no-deps", "--editable", "."],
    # Each job would compile its modules again where Python is told to write no bytecode.
    "Compiling shoalcast": [PYTHON, "-m", "compileall", "-q", "src"],
}
SECONDS_BETWEEN_LINES = 60


class Progress:
    """On a terminal, one line that is rewritten. Elsewhere, a line each minute."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.printed = self.started

    def clock(self) -> str:
        return "{}:{:02}".format(*divmod(int(time.monotonic() - self.started), 60))

    def show(self, step: str) -> None:
        line = f"[{self.clock()}] {step}{pips_work()}"
        if sys.stderr.isatty():
            self.rewrite(line)
        elif time.monotonic() - self.printed > SECONDS_BETWEEN_LINES:
            self.printed = time.monotonic()
            say(line)

    def rewrite(self, line: str) -> None:
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]:{width}}\r", end="", file=sys.stderr, flush=True)


def pips_work() -> str:
    for line in reversed(logged()):
        if line.startswith("Installing collected packages"):
            return f": unpacking {line.count(',') + 1} package(s)"
        if line.startswith("Collecting "):
            return f": getting {line.split()[1]}"
        if line.startswith("Successfully installed"):
            break
    return ""


def logged() -> list[str]:
    return LOG.read_text("utf-8", "replace").splitlines()


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def succeeds(step: str, command: list, progress: Progress) -> bool:
    with (
        LOG.open("a") as log,
        subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT) as process,
    ):
        try:
            while True:
                progress.show(step)
                try:
                    return process.wait(timeout=1) == 0
                except subprocess.TimeoutExpired:
                    continue
        finally:
            progress.rewrite("")


def main() -> None:
    VENV.mkdir(exist_ok=True)
    LOG.write_text("")
    say(f"Installing shoalcast in {VENV}. The first time, this takes a few minutes.")
    progress = Progress()
    for step, command in STEPS.items():
        if not succeeds(step, command, progress):
            errors = [line for line in logged() if line.lower().startswith("error")]
            reason = "\n".join(errors[-3:] or logged()[-10:])
            sys.exit(f"{reason}\n{step} failed. The details are in {LOG}.")
    say(f"Installed in {progress.clock()}.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run `make` again to continue.")
