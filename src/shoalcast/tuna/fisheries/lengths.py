"""Length samples, from SEAPODYM's files or from tables."""

from shoalcast.tuna.fisheries.length_tables import read_length_table
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.seapodym.fisheries.length_files import read_seapodym_lengths
from shoalcast.tuna.settings.catch_data import LengthFile


def read_lengths(source: LengthFile, fishery: str) -> LengthRecords:
    if source.format == "seapodym":
        name = source.fishery or fishery
        return read_seapodym_lengths(source.file).of(name, name[1:])[0]
    return read_length_table(source)[0]
