"""Whether a job's results still hold, judged from its record alone.

Neither the dates of files nor Snakemake's notes play a part: a copy changes the first and loses the
second.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError
from shoalcast.io.checksums import files_in
from shoalcast.io.usage import state_of
from shoalcast.runner.code_digest import code_digest
from shoalcast.runner.plan import digest, setting_at

Record = Mapping[str, Any]


def why_stale(
    record: Record,
    plan: Mapping[str, Any],
    inputs: Sequence[str],
    outputs: Sequence[str],
    state: Callable[[str], str] = state_of,
) -> str | None:
    """Why the job that is now planned may give other results than its record's, if it may."""
    if record["code_sha256"] != plan["code"]:
        return "its code has changed"
    settings = plan.get("settings", {}) | plan.get("options", {})
    changed = [key for key in differences(record["settings"], settings) if key != "input_names"]
    if changed:
        return f"the setting {changed[0].removeprefix('resolved.')} has changed"
    if record.get("plan_sha256") != digest([plan, inputs]):
        return "its list of inputs has changed"
    given = {file.as_posix() for path in inputs for file in files_in(Path(path))}
    made = {file.as_posix() for path in outputs for file in files_in(Path(path))}
    if strays := sorted(made ^ record["outputs"].keys()):
        return f"{strays[0]} is missing, or was changed after the job wrote it"
    if added := sorted(given - record["inputs"].keys()):
        return f"its input {added[0]} is new"
    return next(_changed_files(record, state), None)


def refuse_stale(jobs: Iterable[Record], settings: Mapping[str, Any]) -> None:
    """For a page or manifest of these resolved settings, whichever rules Snakemake was allowed."""
    states: dict[str, str] = {}

    def state(path: str) -> str:
        return states.get(path) or states.setdefault(path, state_of(path))

    for job in jobs:
        reasons = [*_changed_settings(job, settings), *_changed_files(job, state)]
        if code_digest(job["functions"]) != job["code_sha256"]:
            # Another release may also spell the same settings differently.
            reasons.insert(0, "its code has changed")
        if reasons:
            problem = f"its results are stale (out of date), because {reasons[0]}"
            raise InputError(f"job {job['name']}", "", problem, "Run the whole workflow again")


def differences(then: Any, now: Any, path: tuple[str, ...] = ()) -> list[str]:
    """The keys whose values differ. Order counts, as it decides who gets which random numbers."""
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return [] if then == now else [".".join(path)]
    keys = [
        key
        for name in {**then, **now}
        for key in differences(then.get(name), now.get(name), (*path, name))
    ]
    reordered = then.keys() == now.keys() and list(then) != list(now)
    return [*keys, f"{'.'.join(path)} (its order)"] if reordered and path else keys


def _changed_settings(record: Record, settings: Mapping[str, Any]) -> Iterator[str]:
    own = settings["experiments"].get(record["wildcards"].get("experiment"), settings)
    for key, then in record.get("setting_sha256", {}).items():
        if digest(setting_at(own, key)) != then:
            yield f"the setting {key} has changed" if key else "a setting has changed"


def _changed_files(record: Record, state: Callable[[str], str]) -> Iterator[str]:
    for path, then in (record["inputs"] | record.get("watched", {})).items():
        if state(path) != then:
            yield f"its input {path} has changed"
    for path, then in record["outputs"].items():
        if state(path) != then:
            yield f"{path} was changed after the job wrote it"
