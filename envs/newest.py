"""Try shoalcast as a new user gets it: from a wheel, on the newest Python and libraries.

`install` makes the environment. `test` runs the tests of the kernels and one starter in it.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

VENV = Path(".venv/newest").absolute()
BIN = VENV / "bin"
# Apart from the environment, so that they cannot stand in for a dependency that we forgot.
TEST_TOOLS = VENV / "test-tools"
PIP = [BIN / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
OLDEST = (3, 11)
SHOWN = ("jax", "llvmlite", "numpy", "snakemake", "xarray")


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def interpreters() -> list[tuple[tuple[int, ...], Path]]:
    """Find the released Pythons on PATH and under pyenv, with their versions, newest first."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += Path(output_of("pyenv", "root")).glob("versions/*/bin")
    found = {sys.version_info[:3]: Path(sys.executable)}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        if not re.fullmatch(r"python3\.\d+", path.name) or not os.access(path, os.X_OK):
            continue
        if release := re.fullmatch(r"Python (\d+)\.(\d+)\.(\d+)", output_of(path, "--version")):
            found.setdefault(tuple(map(int, release.groups())), path)
    return sorted((item for item in found.items() if item[0] >= OLDEST), reverse=True)


def install_with(python: Path) -> None:
    subprocess.run([python, "-m", "venv", "--clear", VENV], check=True)
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", VENV, "."], check=True)
    (wheel,) = VENV.glob("*.whl")
    subprocess.run([*PIP, "install", "--no-compile", "--prefer-binary", wheel], check=True)
    tools = ["pytest", "pytest-xdist", "hypothesis"]
    apart = ["--target", TEST_TOOLS, "--no-warn-conflicts"]
    subprocess.run([*PIP, "install", "--no-compile", *apart, *tools], check=True)


def install() -> None:
    for version, python in interpreters():
        name = f"Python {'.'.join(map(str, version))}"
        try:
            install_with(python)
        except subprocess.CalledProcessError:
            print(f"NOTE: shoalcast could not be installed on {name}. Trying an older Python.")
            continue
        frozen = output_of(BIN / "python", "-m", "pip", "freeze").splitlines()
        print(f"Newest: {name},", ", ".join(one for one in frozen if one.split("==")[0] in SHOWN))
        if version[:2] <= sys.version_info[:2]:
            print(f"NOTE: no Python later than {name} is tested. Only the libraries are newer.")
        return
    sys.exit("shoalcast could not be installed with the newest libraries.")


def test() -> None:
    # Without these, the wheel is what is imported, and each library is compiled only once.
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(variable, None)
    kernel_tests = [BIN / "python", "-m", "pytest", "--quiet", "-n", "2", "tests/numerics"]
    subprocess.run(kernel_tests, env=os.environ | {"PYTHONPATH": str(TEST_TOOLS)}, check=True)
    with tempfile.TemporaryDirectory() as folder:
        for command, *words in (
            ["shoalcast", "init", ".", "--model", "tuna"],
            ["snakemake", "--cores", "2"],
            ["shoalcast", "verify", "results/my_tuna"],
            ["snakemake", "--report", "snakemake.html", "--quiet", "all"],
        ):
            subprocess.run([BIN / command, *words], cwd=folder, check=True)


if __name__ == "__main__":
    try:
        {"install": install, "test": test}[sys.argv[1]]()
    except subprocess.CalledProcessError as error:
        sys.exit(f"With the newest libraries: {error}")
