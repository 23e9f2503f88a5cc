"""How soon a table over the limit on cells is refused, with 4 GB of memory."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS = 8_500_000
MEMORY = 4_000_000 * 1024
CONFIG = """studies:
  large:
    model: transect
    survey: {file: tows.csv}
    species: {cod: {}}
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "config.yaml").write_text(CONFIG)
        header = "year,season,latitude,longitude,cod,herring\n"
        (folder / "tows.csv").write_text(header + "2001,spring,40.57,-68.86,9,8\n" * ROWS)
        started = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "shoalcast", "check"],
            cwd=folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
        )
        seconds = time.perf_counter() - started
    if "over the limit" not in done.stderr:
        sys.exit(f"The table was not refused:\n{done.stderr}")
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    processor = used.ru_utime + used.ru_stime
    print(f"{6 * ROWS:,} cells refused in {seconds:.1f} s ({processor:.1f} s of CPU)")


if __name__ == "__main__":
    main()
