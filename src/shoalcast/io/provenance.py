"""Where a result came from."""

import hashlib
import json
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from shoalcast import __version__

FORMAT_VERSION = 1
SYNTHETIC_NOTICE = "Synthetic data: not observations of any real stock"
REAL_NOTICE = "Real data"
_LIBRARIES = ("jax", "numba", "numpy", "scipy", "pandas", "xarray")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def provenance(
    inputs: Iterable[Path], settings: object, code: str, synthetic: bool
) -> dict[str, str | int]:
    """The global attributes of a NetCDF result."""
    return {
        "Conventions": "CF-1.8",
        "source": f"shoalcast {__version__}",
        "shoalcast_format": FORMAT_VERSION,
        "data_origin": SYNTHETIC_NOTICE if synthetic else REAL_NOTICE,
        "input_sha256": json.dumps({str(p): checksum(p) for p in inputs if p.is_file()}),
        "settings": json.dumps(settings, sort_keys=True),
        "code_sha256": code,
        "library_versions": json.dumps({name: version(name) for name in _LIBRARIES}),
    }
