"""Find a likelihood, a prior, a harvest rule or a process by the name that a config gives it.

The name is either an entry of a table in `registry.py`, or `file.py:name` for the user's own code.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from pkgutil import resolve_name
from typing import Any

from pydantic import AfterValidator, BaseModel

from shoalcast.core.errors import suggest
from shoalcast.registry import OWN_CODE_LOADER

_OWN_CODE = re.compile(r".+\.py:[^\W\d]\w*")


class OwnCode(str):
    """A name in one of the user's Python files, written as `file.py:name`."""

    @property
    def file(self) -> str:
        return self.rpartition(":")[0]

    @property
    def name(self) -> str:
        return self.rpartition(":")[2]


def is_own_code(name: str) -> bool:
    return bool(_OWN_CODE.fullmatch(name))


def as_listed(word: str, choices: Iterable[str]) -> str:
    """Return the choice that `word` is in another case or with other hyphens, or else `word`."""

    def plain(text: str) -> str:
        return re.sub(r"[-_ ]", "", text.casefold())

    alike = [choice for choice in choices if plain(choice) == plain(word)]
    return alike[0] if len(alike) == 1 else word


def named_in(table: Mapping[str, Any]) -> AfterValidator:
    """Make the validator of a setting that names an entry of `table`, or the user's own code."""

    def validate(name: str) -> str:
        if is_own_code(name):
            return OwnCode(name)
        name = as_listed(name, table)
        if name not in table:
            remedy = f"{suggest(name, table)}. For your own, write file.py:name"
            raise ValueError(f"'{name}' is unknown. {remedy}")
        return name

    return AfterValidator(validate)


def look_up(table: Mapping[str, str], name: str) -> Any:
    """Import the entry `name` of a table of import paths, or run the user's file for it.

    Each call runs the user's file again, so call it once and keep the result.
    """
    if is_own_code(name):
        return resolve_name(OWN_CODE_LOADER)(OwnCode(name))
    return resolve_name(table[name])


def own_code_in(settings: Any, key: str = "") -> Iterator[tuple[str, OwnCode]]:
    """Yield each use of the user's own code in these settings, with its dotted key."""
    if isinstance(settings, OwnCode):
        yield key, settings
        return
    if isinstance(settings, BaseModel | Mapping):
        parts = list(dict(settings).items())
    elif isinstance(settings, list | tuple):
        parts = list(enumerate(settings))
    else:
        return
    for name, part in parts:
        yield from own_code_in(part, f"{key}.{name}" if key else str(name))
