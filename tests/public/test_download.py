"""Downloads, from a loopback server with files that the tests make."""

import hashlib
import random
import re

import pytest
from support.file_server import server_that_is_down

from shoalcast.core.errors import InputError
from shoalcast.core.public_settings import PublicData
from shoalcast.public import download
from shoalcast.public.recipes import RECIPES
from shoalcast.public.sources import DOWNLOADS, PublishedSource, published_sources

FILES = {
    "first.csv": b"year,catch\n2001,5\n",
    "deep/second one.bin": random.Random(1).randbytes(400_000),
}


@pytest.fixture(autouse=True)
def no_pause_between_tries(monkeypatch):
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)


def fetch(address, folder, **settings):
    sha256 = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    source = PublishedSource(title="Test", owner="Us", terms="None", address=address, sha256=sha256)
    download.fetch_files("test", source, folder, PublicData(**settings))


def held_in(folder):
    """Hidden files count too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_each_file_is_downloaded_once(server, tmp_path):
    server.files = FILES
    fetch(server.address, tmp_path)
    fetch(server.address, tmp_path)
    assert held_in(tmp_path) == FILES
    assert server.asked == list(FILES)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("changed", "does not have the expected SHA-256 checksum"),
        ("cut", "the connection was cut before the whole file had arrived"),
        ("gone", "the server answered 404 Not Found"),
    ],
)
def test_a_failure_is_explained_and_the_next_run_goes_on(server, tmp_path, fault, message):
    first, second = FILES
    server.files = dict(FILES)
    if fault == "changed":
        server.files[second] = FILES[second][::-1]
    elif fault == "cut":
        server.cuts[second] = 99
    else:
        del server.files[second]
    with pytest.raises(InputError, match=message) as caught:
        fetch(server.address, tmp_path)
    assert caught.value.source == f"{server.address}/deep/second%20one.bin"
    assert str(tmp_path / second) in caught.value.remedy
    assert held_in(tmp_path) == {first: FILES[first]}

    server.files = FILES
    server.cuts.clear()
    fetch(server.address, tmp_path)
    assert held_in(tmp_path) == FILES
    assert server.asked.count(first) == 1


def test_a_connection_that_is_cut_once_is_tried_again(server, tmp_path):
    server.files = FILES
    server.cuts = dict.fromkeys(FILES, 1)
    fetch(server.address, tmp_path)
    assert held_in(tmp_path) == FILES


@pytest.mark.parametrize("listening", [False, True])
def test_a_server_that_is_down_or_silent_is_named(tmp_path, monkeypatch, listening):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.05)
    with (
        server_that_is_down(listening) as address,
        pytest.raises(InputError, match=f"{address}/first.csv: the server cannot be reached"),
    ):
        fetch(address, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_mirror_replaces_the_publisher(server, tmp_path):
    server.files = {f"copy/test/{name}": content for name, content in FILES.items()}
    with server_that_is_down() as publisher:
        fetch(publisher, tmp_path, mirror=f"{server.address}/copy/")
    assert held_in(tmp_path) == FILES


def test_with_downloads_off_the_address_is_only_named(server, tmp_path):
    server.files = FILES
    with pytest.raises(InputError, match=f"Save {server.address}/first.csv under that name"):
        fetch(server.address, tmp_path, download=False)
    assert server.asked == []


def test_another_file_of_the_same_name_is_refused_and_kept(server, tmp_path):
    server.files = FILES
    (tmp_path / "first.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match="its checksum differs"):
        fetch(server.address, tmp_path)
    assert held_in(tmp_path) == {"first.csv": b"mine"}


def test_every_address_names_a_commit():
    for source in published_sources().values():
        assert re.fullmatch(r"https://[^/]+/[^/]+/[^/]+/[0-9a-f]{40}(/.*[^/])?", source.address)


def test_the_recipes_read_every_published_file_and_no_other():
    listed = {
        f"{DOWNLOADS}/{name}/{file}"
        for name, source in published_sources().items()
        for file in source.sha256
    }
    written = {name for recipe in RECIPES.values() for name in recipe.writes}
    read = {name for recipe in RECIPES.values() for name in recipe.reads}
    assert read - written == listed
