"""The setting that lets a run get the public data which its studies lack."""

from pydantic import Field

from shoalcast.core.settings import Settings


class PublicData(Settings):
    """How to make the public data files that are missing from `data_dir`. No existing file is
    changed."""

    download: bool = True
    """Write false to use only the published files already in `downloads/` of `data_dir`."""
    mirror: str | None = Field(None, pattern=r"^https?://")
    """The address of a copy of that `downloads/` folder, to use instead of the publishers'."""
    last_catch_year: int | None = Field(None, ge=1981, le=2100)
    """The last year of the catch files in `pacific_basin/` and `pacific_longline/`. The default
    for new files is 2010."""
