"""`shoalcast seapodym`: SEAPODYM's command line, on a parfile."""

from shoalcast.tuna.seapodym.command.options import add_arguments, run

__all__ = ["add_arguments", "run"]
