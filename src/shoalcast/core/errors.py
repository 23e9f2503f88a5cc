"""Errors that the user can put right."""

import difflib
from collections.abc import Collection, Iterable
from os import PathLike

CONFIG = "the study's config"
"""The source to name where a setting is at fault."""
ARGUMENTS = "the arguments"
"""The source to name where an argument of a public function is at fault."""


class ShoalcastError(Exception):
    """An error that the user can put right. A run shows it as one message, without a traceback.

    Example:
        >>> try:
        ...     shoalcast.open_study("config.yaml", "my_stok")
        ... except shoalcast.ShoalcastError as error:
        ...     print(error)
        the arguments, name: there is no study 'my_stok'. Write 'my_stock' instead.
    """


class InputError(ShoalcastError):
    """A bad file or setting: which one, where in it, what is wrong and what to do."""

    def __init__(self, source: str | PathLike[str], place: str, problem: str, remedy: str) -> None:
        super().__init__(str(source), place, problem, remedy)
        self.source = str(source)
        self.place = place
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        where = f"{self.source}, {self.place}" if self.place else self.source
        return f"{where}: {self.problem}. {self.remedy}."


class NumericalError(ShoalcastError):
    """A computation went wrong. The message names the setting to change."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Word the remedy for an unknown name: the nearest known one, or else all of them."""
    names = sorted(known)
    nearest = difflib.get_close_matches(word, names, n=1)
    return f"Write '{nearest[0]}' instead" if nearest else f"Choose from: {', '.join(names)}"


def one_of(name: str | None, known: Collection[str], argument: str, kind: str) -> str:
    """Check the name that an argument gives. It may be left out if there is only one choice."""
    if name is None and len(known) == 1:
        return next(iter(known))
    if name is None:
        text = f"there is more than one {kind}"
        raise InputError(ARGUMENTS, argument, text, f"Choose from: {', '.join(known)}")
    if name not in known:
        text = f"there is no {kind} '{name}'"
        raise InputError(ARGUMENTS, argument, text, suggest(str(name), known))
    return name
