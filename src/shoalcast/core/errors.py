"""Errors that the user can put right."""

import difflib
from collections.abc import Iterable
from os import PathLike

CONFIG = "the study's config"
"""The source to name where a setting is at fault."""


class ShoalcastError(Exception):
    """Shown to the user as one message, without a traceback."""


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
    """A remedy for an unknown name: the nearest known one, or else all of them."""
    names = sorted(known)
    nearest = difflib.get_close_matches(word, names, n=1)
    return f"Write '{nearest[0]}' instead" if nearest else f"Choose from: {', '.join(names)}"
