"""Where a result came from."""

import json
import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shoalcast import __version__
from shoalcast.core.errors import InputError
from shoalcast.io.checksums import checksums

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
SYNTHETIC_NOTICE = "Synthetic data: not observations of any real stock"
EXAMPLE_NOTICE = "Example data: synthetic, and not observations of any real stock"
REAL_NOTICE = "Real data"
LIBRARIES = (
    *("jax", "jaxlib", "llvmlite", "numpy", "scipy", "pandas", "xarray", "netCDF4", "dask"),
    *("matplotlib", "snakemake"),
)


def origin_of(synthetic: bool, examples: bool) -> str:
    """Choose the words in which every output says what its data are."""
    if synthetic:
        return SYNTHETIC_NOTICE
    return EXAMPLE_NOTICE if examples else REAL_NOTICE


def mark_figure(figure: "Figure", origin: str) -> None:
    """Write on a figure that its data are not real, if they are not."""
    if origin != REAL_NOTICE:
        figure.supxlabel(origin, x=0.995, ha="right", color="firebrick", size=9)


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


def provenance(
    inputs: Iterable[Path], settings: Mapping[str, Any], function: str, code: str, origin: str
) -> dict[str, str | int]:
    """The global attributes of a NetCDF result. They hold no date, so a rerun is the same bytes."""
    return {
        "source": f"shoalcast {__version__}",
        "history": f"Written by {function}",
        "shoalcast_format": FORMAT_VERSION,
        "data_origin": origin,
        "input_sha256": json.dumps(checksums(inputs), sort_keys=True),
        "settings": json.dumps(settings),
        "seed": str(settings.get("seed", "none: this stage draws no random numbers")),
        "code_sha256": code,
        "library_versions": json.dumps(library_versions()),
    }


def check_format(found: Any, path: Path) -> None:
    """Every release opens what earlier ones stored, but cannot know what later ones will."""
    if found not in range(1, FORMAT_VERSION + 1):
        problem = f"its format is {found}, and shoalcast {__version__} reads up to {FORMAT_VERSION}"
        raise InputError(path, "", problem, "Upgrade shoalcast")
