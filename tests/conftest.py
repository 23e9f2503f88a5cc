import os
from pathlib import Path

import pytest
from hypothesis import settings

from shoalcast.core import runtime
from shoalcast.io import usage
from shoalcast.runner import start_up

ROOT = Path(__file__).parents[1]
SLOW = {ROOT / "tests" / line for line in (ROOT / "tests" / "slow.txt").read_text().split()}
LONG = tuple(f"tests/{line}" for line in (ROOT / "tests" / "long.txt").read_text().split())
"""The starts of the ids of the tests that only `make validate` has time for."""

start_up.collect_garbage_rarely()
runtime.keep_compiled_code()
runtime.limit_blas()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out what tests/slow.txt lists")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path in SLOW:
        return True


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Run the slow files first, so that no worker is left alone with one at the end."""
    for item in items:
        if item.nodeid.startswith(LONG):
            item.add_marker(pytest.mark.validation)
    items.sort(key=lambda item: SLOW.isdisjoint([item.path, *item.path.parents]))


@pytest.fixture(autouse=True)
def no_files_of_other_tests():
    """A job has a process to itself, so the files that it read are noted in a global."""
    usage.files_read.clear()
    usage.paths_watched.clear()


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data and reference outputs, which is not part of the repository."""
    folder = Path(os.environ.get("SHOALCAST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the public data: set SHOALCAST_DATA to their folder")
    return folder
