"""What the settings of every table share."""

from typing import Literal

from shoalcast.core.settings import Label, Settings


class TableOptions(Settings):
    """How to read a table, where the file itself does not show it."""

    sheet: Label | None = None
    """The sheet of a workbook, or the file in a zip archive. The default is the one that has the
    required columns."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. By default it is detected from the table."""
    missing_code: float | str | list[float | str] | None = None
    """The code for a missing value in the table, such as -999, or a list of such codes."""

    @property
    def missing_codes(self) -> list[float | str]:
        if isinstance(self.missing_code, list):
            return self.missing_code
        return [] if self.missing_code is None else [self.missing_code]
