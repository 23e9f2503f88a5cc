"""Read the files that R saves."""

import warnings
from pathlib import Path
from typing import Any

import rdata


def read_r(path: Path) -> Any:
    """The object of an .rds file, or the objects of any other by name."""
    with warnings.catch_warnings():
        # It warns of each class, such as a tibble, that it reads as the plain object underneath.
        warnings.filterwarnings(
            "ignore", "Missing constructor|Unknown encoding|Tag not implemented"
        )
        return rdata.read_rds(path) if path.suffix.lower() == ".rds" else rdata.read_rda(path)
