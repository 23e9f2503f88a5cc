"""The one reader for every table that a user brings."""

from shoalcast.io.tables.layout import read_table
from shoalcast.io.tables.table import Table

__all__ = ["Table", "read_table"]
