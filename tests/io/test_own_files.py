"""Every module and file that a user's model reads is noted, and none of it is remembered."""

import pickle
import subprocess
import sys

import cloudpickle
import netCDF4
import pytest
from support.own_project import CHANGES_TO_THE_MODEL, FILES, write_project

from shoalcast.cli.main import main
from shoalcast.equations.loading import load_equations
from shoalcast.io import usage

MODEL = "models/stock.py"
STATE = ({"biomass": 900.0}, {"growth": 0.3}, {})


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(usage, "files_read", {})
    monkeypatch.setattr(usage, "paths_watched", {})
    return write_project(tmp_path)


def load_with(project, code):
    project.replace(MODEL, "CAPACITY =", f"{code}\nCAPACITY =")
    return load_equations("equations", MODEL)


def test_just_what_it_reads_is_noted(project):
    load_equations("equations", MODEL)
    expected = FILES.keys() - {"config.yaml", "data/stock.csv"} | {"data/sea2001.nc"}
    assert usage.files_read.keys() == expected
    assert {name for name, state in usage.paths_watched.items() if state != usage.ABSENT} == {
        "data/extra"
    }
    assert netCDF4.Dataset.__module__.startswith("netCDF4")


@pytest.mark.parametrize("change", sorted(CHANGES_TO_THE_MODEL.keys() - {"model"}))
def test_a_change_of_the_same_size_and_date_reaches_the_drift(change, project):
    before = load_equations("equations", MODEL).drift(*STATE)
    CHANGES_TO_THE_MODEL[change](project)
    assert load_equations("equations", MODEL).drift(*STATE) != before


@pytest.mark.parametrize(
    "code",
    [
        "import xarray; xarray.load_dataset(f'data/more{1}.nc', engine='netcdf4')",
        "from netCDF4 import Dataset; assert isinstance(Dataset(f'data/more{1}.nc'), Dataset)",
        "np.fromfile(f'data/more{1}.nc', 'u1')",
        "import subprocess; subprocess.run(['test', '-s', Path('data') / 'more1.nc'], check=True)",
    ],
)
def test_other_ways_of_reading(code, project):
    (project.folder / "data/more1.nc").write_bytes(
        (project.folder / "data/sea2001.nc").read_bytes()
    )
    load_with(project, code)
    assert "data/more1.nc" in usage.files_read


def test_a_file_that_it_looks_for_is_watched_and_one_that_it_writes_is_not(project):
    load_with(project, "Path('tuned.txt').exists(); Path('debug.txt').write_text('x')")
    assert usage.paths_watched["tuned.txt"] == usage.ABSENT
    assert "debug.txt" not in usage.files_read | usage.paths_watched


def test_a_package_of_the_users_own_counts_when_it_is_installed(project, monkeypatch):
    site = project.folder / "env" / "site-packages"
    site.mkdir(parents=True)
    (site / "our_lab_tools.py").write_text("RATE = 1\n")
    monkeypatch.syspath_prepend(site)
    load_with(project, "import our_lab_tools")
    assert "env/site-packages/our_lab_tools.py" in usage.files_read


def test_check_imports_as_a_job_does_and_keeps_two_models_helpers_apart(project, capsys):
    other = project.folder / "other"
    other.mkdir()
    for name in ("stock.py", "stock.csv"):
        (other / name).write_text(FILES[f"models/{name}"])
    (other / "crowding.py").write_text("raise ValueError('the other helper')\n")
    assert main(["check"]) == 0
    with (project.folder / "config.yaml").open("a") as config:
        config.write(
            FILES["config.yaml"].replace("studies:\n  s:", "  t:").replace("models", "other")
        )
    assert main(["check"]) == 1
    assert "the other helper" in capsys.readouterr().err


def test_a_worker_needs_none_of_the_modules(project):
    drift = load_equations("equations", MODEL).drift
    script = f"import pickle, sys; print(pickle.load(sys.stdin.buffer)(*{STATE})['biomass'])"
    packed = cloudpickle.dumps(drift, pickle.HIGHEST_PROTOCOL)
    done = subprocess.run([sys.executable, "-P", "-c", script], input=packed, capture_output=True)
    assert float(done.stdout or "nan") == drift(*STATE)["biomass"], done.stderr
