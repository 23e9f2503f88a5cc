"""Errors that the user can put right."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import SequenceMatcher
from os import PathLike

CONFIG = "the study's config"
"""The source to name where a setting is at fault."""
ARGUMENTS = "the arguments"
"""The source to name where an argument of a public function is at fault."""
_ALIKE = 0.6  # difflib's own threshold for a close match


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


class SeveralErrors(InputError):
    """Faults that were found together. Its source, place, problem and remedy are the first's."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        first = errors[0]
        super().__init__(first.source, first.place, first.problem, first.remedy)
        self.errors = list(errors)
        self.args = (self.errors,)  # A worker's error is rebuilt from these.

    def __str__(self) -> str:
        lines = [f"there are {len(self.errors)} problems:", *(f"- {x}" for x in self.errors)]
        return "\n".join(lines)


class Refusals:
    """Collects the errors of steps that do not depend on each other, to report them all at once.

    Example:
        refusals = Refusals()
        for name in names:
            with refusals.noting():
                read(name)
        refusals.raise_any()
    """

    def __init__(self) -> None:
        self.errors: list[InputError] = []

    def add(self, error: InputError) -> None:
        """Keep each of its faults that is not already known."""
        for fault in error.errors if isinstance(error, SeveralErrors) else [error]:
            if str(fault) not in map(str, self.errors):
                self.errors.append(fault)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Keep the error of a block that fails, and go on after that block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def as_one(self) -> InputError:
        return self.errors[0] if len(self.errors) == 1 else SeveralErrors(self.errors)

    def raise_any(self) -> None:
        if self.errors:
            raise self.as_one()


class NumericalError(ShoalcastError):
    """A computation went wrong. The message names the setting to change."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Word the remedy for an unknown name: the one that it misspells, or else all of them."""
    likeness = {name: _likeness(word, name) for name in sorted(known)}
    best = max(likeness.values(), default=0.0)
    nearest = [name for name in likeness if likeness[name] == best]
    # `capacity` could be that of any species.
    longer = [name for name in likeness if set(_words(word)) < set(_words(name))]
    if best >= _ALIKE and len(nearest) == 1 and not (nearest[0] in longer and len(longer) > 1):
        return f"Write '{nearest[0]}' instead"
    names = sorted(likeness, key=lambda name: set(_words(name)).isdisjoint(_words(word)))
    return f"Choose from: {', '.join(names)}"


def _likeness(given: str, name: str) -> float:
    """Rate a misspelling from 0 to 1. `cod_capacity` is none of `hake_capacity`, but another's."""
    only_given = "_".join(word for word in _words(given) if word not in _words(name))
    only_named = "_".join(word for word in _words(name) if word not in _words(given))
    if only_given and only_named and SequenceMatcher(None, only_named, only_given).ratio() < _ALIKE:
        return 0.0
    return SequenceMatcher(None, name.casefold(), given.casefold()).ratio()


def _words(name: str) -> list[str]:
    return re.split(r"[_.]", name.casefold())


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
