"""Read the strata of a survey."""

from shoalcast.io.tables import read_table
from shoalcast.transect.survey.tows import as_code, read_codes


def read_strata(strata: list[str] | str) -> set[str]:
    """From the settings' own list, or from the `stratum` column of a table."""
    if isinstance(strata, list):
        return {as_code(stratum) for stratum in strata}
    return set(read_codes(read_table(strata, expect=["stratum"]), "stratum").tolist()) - {""}
