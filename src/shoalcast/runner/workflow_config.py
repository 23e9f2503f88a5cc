"""Trace Snakemake's `config` back to the files that it came from.

We read those files again ourselves, since Snakemake's reader takes `1e-3` for text and `no` for
false, and since `verify` must find the settings without running a Snakefile.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from shoalcast import workflow_file
from shoalcast.core.errors import InputError
from shoalcast.core.project import Project
from shoalcast.io.checksums import checksum
from shoalcast.runner.config import SELECTION, Config, shortened


def config_of(workflow: Any, config: Mapping[str, Any]) -> Config:
    """`config` is what our rules see: the whole workflow's, or what a `module` was given."""
    given = workflow.config_settings
    on_command_line = Config([shortened(file) for file in given.configfiles], _plain(given.config))
    if not config:
        return on_command_line.or_default()
    named = [] if _is_replaced(given) else _named_files(workflow)
    from_files: dict[str, Any] = {}
    for layer in [*map(load_configfile, named), given.overwrite_config]:
        update_config(from_files, layer)
    section = _section(workflow.modifier_stack[0].globals["config"], config)
    if section is None or (section and "studies" not in config):
        found = Config([], {}, written=_plain(config))
    else:
        for key in section:
            from_files = from_files.get(key) or {}
        written = _plain(_changes(from_files, config))
        if not (named or section or written):
            return on_command_line.or_default()
        found = Config(
            [*named, *on_command_line.files], on_command_line.overrides, section, written
        )
    selection = {key: value for key, value in on_command_line.overrides.items() if key in SELECTION}
    written = found.written | (selection if section != [] else {})
    return replace(
        found, written=written, snakefiles=_snakefiles(workflow), shared=True
    ).or_default()


def files_of(config: Config) -> list[str]:
    """List the config's own files, and those that its studies include."""
    blocks = config.values()["studies"].values()
    included = (str(block["include"]) for block in blocks if block and block.get("include"))
    return [file for file in [*config.files, *included] if Path(file).is_file()]


def refuse_late_configfile(workflow: Any, earlier: int) -> None:
    """`earlier` is how many config files the workflow had when our rules were read."""
    for file in workflow.configfiles[earlier:]:
        if not load_configfile(file).keys().isdisjoint(Project.model_fields):
            problem = "its `configfile:` comes after shoalcast's rules, which cannot see it"
            raise InputError(file, "", problem, "Move that line above the `include:`")


def refuse_prefix(workflow: Any) -> None:
    if workflow.modifier.path_modifier.replace_prefix("results/x", "output") != "results/x":
        problem = (
            "shoalcast's results cannot have a prefix, because their provenance records contain "
            "their paths"
        )
        raise InputError("the Snakefile", "module", problem, "Remove `prefix` or `replace_prefix`")


def _is_replaced(given: Any) -> bool:
    return bool(getattr(given, "replace_workflow_config", False) and given.overwrite_config)


def _named_files(workflow: Any) -> list[str]:
    """By `configfile:`. Snakemake lists them after the command line's, but lays them under."""
    return [shortened(file) for file in workflow.configfiles[len(workflow.overwrite_configfiles) :]]


def _section(whole: Any, part: Mapping[str, Any]) -> list[str] | None:
    if whole is part or whole == part:
        return []
    for key, value in whole.items() if isinstance(whole, Mapping) else ():
        if (below := _section(value, part)) is not None:
            return [key, *below]
    return None


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    """What `merge` must lay over `before` to give `after`."""
    changes: dict[str, Any] = {key: None for key in before if key not in after}
    for key, value in after.items():
        if isinstance(value, Mapping) and isinstance(before.get(key), Mapping):
            if below := _changes(before[key], value):
                changes[key] = below
        elif key not in before or before[key] != value:
            changes[key] = value
    return changes


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """As a manifest will give them back. A path or a date becomes text."""
    return json.loads(json.dumps(dict(values), default=str))


def _snakefiles(workflow: Any) -> dict[str, str]:
    ours = workflow_file().parent
    paths = [Path(getattr(source, "path", "")) for source in workflow.included]
    return {
        shortened(path): checksum(path)
        for path in paths
        if path.is_file() and path != workflow_file() and path.parent != ours / "workflow" / "rules"
    }
