"""Download a source's files. A file gets its name only once its checksum is right."""

import logging
from pathlib import Path
from urllib.parse import quote

import pooch
import psutil
import requests

from shoalcast.core.errors import InputError
from shoalcast.core.public_settings import PublicData
from shoalcast.io import usage
from shoalcast.io.atomic import files_together, remove_abandoned
from shoalcast.io.checksums import fresh_checksum
from shoalcast.public.sources import PublishedSource, published_sources
from shoalcast.runner.job import Job

RETRIES = 2
SILENCE_SECONDS = 60
_log = logging.getLogger(__name__)


def download_source(job: Job) -> None:
    name = job.options["source"]
    source = published_sources()[name]
    credit = job.outputs["credit"]
    fetch_files(name, source, credit.parent, PublicData(**job.options["settings"]))
    # So that the job runs again if one of them is later lost or changed.
    for file, checksum in source.sha256.items():
        usage.files_read[(credit.parent / file).as_posix()] = checksum
    credit.write_text(source.credit(), "utf-8")


def fetch_files(name: str, source: PublishedSource, folder: Path, settings: PublicData) -> None:
    """Files that `folder` already has are only checked, so a second try goes on from the first."""
    folder.mkdir(parents=True, exist_ok=True)
    remove_abandoned(folder, psutil.pid_exists)
    for file, checksum in source.sha256.items():
        target = folder / file
        address = source.address_of(file)
        if settings.mirror:
            address = f"{settings.mirror.rstrip('/')}/{name}/{quote(file)}"
        if target.exists():
            _check_existing(target, checksum, address)
        elif settings.download:
            _download(address, checksum, target)
        else:
            problem = "this file is missing, and `public_data.download` is false"
            raise InputError(target, "", problem, f"Save {address} under that name")


def _check_existing(target: Path, checksum: str, address: str) -> None:
    if fresh_checksum(target) != checksum:
        problem = f"this is not the file published at {address}, since its checksum differs"
        raise InputError(target, "", problem, "Move it away, and run the same command again")


def _download(address: str, checksum: str, target: Path) -> None:
    _log.info("downloading %s", address)
    pooch.get_logger().setLevel(logging.ERROR)
    by_hand = f"save the file yourself as {target}"
    try:
        with files_together(target.parent) as scratch:
            fetcher = pooch.Pooch(
                scratch,
                base_url="",
                registry={target.name: f"sha256:{checksum}"},
                urls={target.name: address},
                retry_if_failed=RETRIES,
            )
            downloader = pooch.HTTPDownloader(timeout=SILENCE_SECONDS, chunk_size=2**16)
            fetcher.fetch(target.name, downloader=downloader)
    except requests.RequestException as error:
        remedy = f"Check your connection and run the same command again, or {by_hand}"
        raise InputError(address, "", _what_failed(error), remedy) from None
    except ValueError:
        problem = (
            f"the download does not have the expected SHA-256 checksum ({checksum}), so it was "
            "discarded. The file has changed, or a proxy or login page answered instead"
        )
        remedy = f"Open the address in a browser to find the cause, or {by_hand}"
        raise InputError(address, "", problem, remedy) from None


def _what_failed(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection was cut before the whole file had arrived"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection to the server could be made"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the server cannot be reached, or has stopped answering"
    return f"the download failed ({error})"
