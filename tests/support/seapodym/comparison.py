"""Run SEAPODYM 4.1 itself, and compare what it writes with what shoalcast does."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from shoalcast.tuna.seapodym.dym import read_dym


def program(suffix=""):
    """`SEAPODYM_BIN` is the simulator. Its sister programs lie beside it."""
    path = Path(os.environ.get("SEAPODYM_BIN", "seapodym") + suffix)
    if "SEAPODYM_BIN" not in os.environ or not path.is_file():
        pytest.skip(f"needs SEAPODYM 4.1's {path.name}: set SEAPODYM_BIN to its simulator")
    return path.resolve()


def run_seapodym(parfile, suffix=""):
    """Its objective, and the folder that it wrote to."""
    folder = parfile.parent
    command = [program(suffix), "-s", parfile.name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr[-500:]
    terms = re.search(r"end of forward run, likelihood: (.*)", done.stdout)
    written = re.search(r'total_likelihood value="(.*?)"', (folder / "newparfile.xml").read_text())
    objective = float(written[1]) if written else sum(map(float, terms[1].split())) if terms else 0
    unfished = folder / "output" / "output_F0"
    return objective, unfished if unfished.is_dir() else folder / "output"


def printed_objective(text):
    found = re.findall(r"Objective: (\S+)", text)
    return float(found[-1]) if found else 0.0


def field_differences(ours, theirs, but=()):
    """For each of their DYM files, the largest difference over the field's largest value."""
    differences = {}
    for path in sorted(theirs.glob("*.dym")):
        if any(word in path.name for word in but):
            continue
        wanted = read_dym(path)
        # It leaves the speed at 0 unless the oldest cohort leads its own habitat group.
        if not wanted.data.any() and ("speed" in path.name or not (ours / path.name).exists()):
            continue
        found = read_dym(ours / path.name)
        assert found.data.shape == wanted.data.shape, path.name
        scale = np.abs(wanted.data).max() or 1
        differences[path.name] = float(np.abs(found.data - wanted.data).max() / scale)
    return differences


def table_difference(ours, theirs, but=()):
    """The same over the columns of a table of sums."""
    found, wanted = (_columns(path) for path in (ours, theirs))
    return max(
        (
            float(np.abs(found.get(name, 0) - column).max() / max(np.abs(column).max(), 1e-6))
            for name, column in wanted.items()
            if np.isfinite(column).all() and not any(word in name for word in but)
        ),
        default=0.0,
    )


def _columns(path):
    lines = [line.rstrip("\t").split("\t") for line in path.read_text().splitlines()]
    start = next(n for n, line in enumerate(lines) if line[0] in ("date", "year"))
    header, *rows = lines[start:]
    numbers = np.array([row[1:] for row in rows], float)
    return dict(zip(header[1:], numbers.T, strict=True))


def read_fluxes(path):
    """The lines of text, and the matrices."""
    lines = path.read_text().splitlines()
    rows = [line.split() for line in lines[6:] if not line.startswith("#")]
    text = [*lines[:6], *(line for line in lines[6:] if line.startswith("#"))]
    return text, np.array(rows, float).reshape(len(text) - 6, -1, int(lines[4].split()[1]))


def tag_map_difference(ours, theirs):
    """The largest over their folder of maps, and 0 without one."""
    differences = [0.0]
    for path in theirs.glob("*_tags_*.txt"):
        found, wanted = (at.read_text().splitlines() for at in (ours / path.name, path))
        assert found[:2] == wanted[:2], path.name
        found, wanted = (np.loadtxt(lines[2:]) for lines in (found, wanted))
        differences.append(float(np.abs(found - wanted).max() / (wanted.max() or 1)))
    return max(differences)
