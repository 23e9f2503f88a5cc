"""Run one recipe, and write those of its files that are missing."""

import gzip
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from shoalcast.public.recipes import RECIPES, Recipe
from shoalcast.runner.job import Job


def derive_files(job: Job) -> None:
    recipe = RECIPES[job.options["recipe"]]
    contents = contents_of(recipe, Path(job.options["data_dir"]), job.options["arguments"])
    for name, path in zip(job.options["files"], job.outputs.values(), strict=True):
        write_content(contents[name], path)


def contents_of(recipe: Recipe, data_dir: Path, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Bytes, a table or a dataset for each file that the recipe writes."""
    function = resolve_name(f"shoalcast.public.{recipe.function}")
    made = function(*(data_dir / path for path in recipe.reads), **arguments)
    return dict(zip(recipe.writes, made if isinstance(made, list) else [made], strict=True))


def write_content(content: Any, path: Path) -> None:
    if isinstance(content, pd.DataFrame):
        text = content.to_csv(index=False, lineterminator="\n", float_format="%.15g").encode()
        # Without a date, the same table always has the same checksum.
        path.write_bytes(gzip.compress(text, mtime=0) if path.suffix == ".gz" else text)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        content.to_netcdf(path, engine="netcdf4")


def unchanged(*paths: Path) -> list[bytes]:
    return [path.read_bytes() for path in paths]
