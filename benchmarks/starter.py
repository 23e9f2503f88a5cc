"""The `equations` starter from an empty results/, on 2 cores. Run it on an idle machine."""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from harness import compile_package

TARGET_SECONDS = 8


def timed_run(project: Path, variables: dict[str, str]) -> tuple[float, float]:
    """The seconds that a user waits, and those of CPU."""
    for folder in ("results", ".snakemake"):
        shutil.rmtree(project / folder, ignore_errors=True)
    cores = sorted(os.sched_getaffinity(0))[:2]
    spent = _cpu_seconds()
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "2"],
        cwd=project,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    seconds = time.perf_counter() - started
    if done.returncode or not (project / "results/report.html").is_file():
        sys.exit(f"The starter failed:\n{done.stderr}")
    return seconds, _cpu_seconds() - spent


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def show(case: str, runs: list[tuple[float, float]], target: float | None = None) -> None:
    waits = [seconds for seconds, _ in runs]
    notes = [f"{median(cpu for _, cpu in runs):.1f} s of CPU"]
    if len(runs) > 1:
        notes.append(f"from {min(waits):.1f} to {max(waits):.1f} s")
    if target:
        notes.append(
            f"the target of {target} s is {'met' if median(waits) <= target else 'MISSED'}"
        )
    print(f"{case:52} {median(waits):8.3f} s  {', '.join(notes)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        start = [sys.executable, "-m", "shoalcast", "init", project, "--model", "equations"]
        subprocess.run(start, check=True, capture_output=True)
        cache = {"SHOALCAST_CACHE": str(Path(scratch) / "cache")}
        show("equations starter, nothing compiled", [timed_run(project, cache)])
        runs = [timed_run(project, cache) for _ in range(repeats)]
        show("equations starter, caches warm", runs, TARGET_SECONDS)
        plain = timed_run(project, cache | {"SHOALCAST_FORK": "0"})
        show("equations starter, caches warm, jobs not forked", [plain])


if __name__ == "__main__":
    main()
