"""SEAPODYM's parfiles, versions 4.1 and 2.0, as ordinary settings."""

from shoalcast.tuna.seapodym.parfile.translation import Parfile, read_parfile

__all__ = ["Parfile", "read_parfile"]
