"""How far a run is, in one line."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from shoalcast.runner.job_log import latest_progress


@dataclass(frozen=True)
class RunningJob:
    rule: str
    study: str = ""
    log: Path | None = None
    """Only our own jobs have one here."""

    def name(self, whole: bool = True) -> str:
        """The whole name is that of its log."""
        own = self.log.stem if self.log and whole else self.rule
        return f"{self.study} {own}".strip()


@dataclass
class Status:
    done: int = 0
    total: int = 0
    running: dict[int, RunningJob] = field(default_factory=dict)
    failed: dict[int, tuple[RunningJob, float]] = field(default_factory=dict)
    """With the seconds at which each failed."""
    planned: bool = False
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def users_code_may_print(self) -> bool:
        """In a rule of their own, or in `onstart` and `onsuccess`, where no job is running."""
        jobs = self.running.copy().values()
        return any(job.log is None for job in jobs) or (self.planned and not jobs)

    @property
    def clock(self) -> str:
        minutes, seconds = divmod(int(self.seconds), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"

    def line(self, width: int) -> str:
        """The fullest form that fits."""
        for form in self._forms():
            if len(form) <= width:
                break
        return form[:width]

    def _forms(self) -> Iterator[str]:
        if not self.total:
            yield f"[{self.clock}] Checking what must run"
            return
        failed = f", {len(self.failed)} failed" if self.failed else ""
        start = f"[{self.clock}] {self.done}/{self.total} jobs done{failed}"
        # A copy, since Snakemake's threads change it.
        jobs = list(self.running.copy().values())
        steps = {job: latest_progress(job.log) if job.log else "" for job in jobs}
        jobs.sort(key=lambda job: not steps[job])
        for count in range(len(jobs), 0, -1):
            more = f" +{len(jobs) - count}" if count < len(jobs) else ""
            for whole in (True, False):
                names = (_with_step(job.name(whole), steps[job]) for job in jobs[:count])
                yield f"{start}: {', '.join(names)}{more}"
        short = f"[{self.clock}] {self.done}/{self.total}{failed}"
        yield f"{short} {_with_step(jobs[0].rule, steps[jobs[0]])}" if jobs else start


def _with_step(name: str, step: str) -> str:
    return f"{name} ({step})" if step else name
