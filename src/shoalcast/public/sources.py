"""The registry of published files, which is `sources.yaml`."""

from functools import cache
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from pydantic import Field

from shoalcast.core.settings import Settings
from shoalcast.io.yaml_file import read_yaml

DOWNLOADS = "downloads"
"""The folder in `data_dir` that has a folder for each source."""
CREDIT = "SOURCE.txt"
"""Written beside a source's files once all of them are there, with the right checksums."""


class PublishedSource(Settings):
    """Files with one owner, below one address that names a fixed version."""

    title: str
    owner: str
    terms: str
    address: str
    sha256: dict[str, Annotated[str, Field(pattern="^[0-9a-f]{64}$")]]
    """By each file's path below the address."""

    def address_of(self, file: str) -> str:
        return f"{self.address}/{quote(file)}"

    def credit(self) -> str:
        lines = [self.title, f"Owner: {self.owner}", f"Terms: {self.terms}", ""]
        lines += [f"{value}  {self.address_of(file)}" for file, value in self.sha256.items()]
        return "\n".join(lines) + "\n"


@cache
def published_sources() -> dict[str, PublishedSource]:
    listed = read_yaml(Path(__file__).with_name("sources.yaml"))
    return {name: PublishedSource.model_validate(block) for name, block in listed.items()}
