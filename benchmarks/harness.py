"""Run a program on so many cores, and show its time and peak memory."""

import argparse
import compileall
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import shoalcast
from shoalcast.core.runtime import thread_count

HERE = Path(__file__).parent


class Run(NamedTuple):
    seconds: float
    megabytes: float
    lines: list[tuple[float, str]]
    """What it printed, and when."""

    @property
    def reported(self) -> dict[str, float]:
        return json.loads(self.lines[-1][1])


def compile_package() -> None:
    """To bytecode, as pip does when it installs a wheel."""
    compileall.compile_dir(Path(shoalcast.__file__).parent, quiet=1)


def run(command: list, folder: Path, threads: int, cache: Path, stop_at: str | None = None) -> Run:
    """On that many cores and no more. `cache` holds all that is compiled."""
    variables = {"SHOALCAST_CACHE": str(cache)}
    cores = sorted(os.sched_getaffinity(0))[:threads]
    started = time.perf_counter()
    lines = []
    process = subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | variables,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    for line in process.stdout:
        lines.append((time.perf_counter() - started, line))
        if stop_at and stop_at in line:
            process.terminate()
            break
    _, status, usage = os.wait4(process.pid, 0)
    if status and not (stop_at and stop_at in lines[-1][1]):
        sys.exit(f"{command} failed:\n{''.join(line for _, line in lines[-20:])}")
    return Run(time.perf_counter() - started, usage.ru_maxrss / 1024, lines)


def show(
    case: str, seconds: float, megabytes: float, peer: float | None = None, note: str = ""
) -> None:
    ratio = f"{peer / seconds:5.1f}× faster" if peer else ""
    print(f"{case:52} {seconds:8.3f} s {megabytes:6.0f} MB  {ratio:14}{note}", flush=True)


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.scratch = scratch
        self.cache = scratch / "cache"
        self.cores = thread_count()
