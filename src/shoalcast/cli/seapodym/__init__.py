"""`shoalcast seapodym`: SEAPODYM's command line, on a parfile."""

from shoalcast.cli.seapodym.command import add_arguments, run

__all__ = ["add_arguments", "run"]
