"""Where each key belongs in a block of settings, to tell wrong indentation from a wrong name."""

from collections.abc import Iterator
from functools import cache
from pkgutil import resolve_name
from typing import Annotated, get_args, get_origin

from pydantic import BaseModel

from shoalcast.core.estimator import Estimator
from shoalcast.registry import ESTIMATORS

Keys = tuple[str, ...]
_ANY_NAME = "<name>"
_MOST_LEVELS = 2  # A key that is known only further off is more likely a misspelling.


def homes_of(key: str, block: Keys, root: type[BaseModel]) -> list[Keys]:
    """List the nearest blocks around `block`, or within it, that have the setting `key`.

    Blocks are given by the keys that lead to them from `root`.
    """
    homes = {
        (*block[: len(place) - 1], *place[len(block) : -1])
        for place in _places(root)
        if place[-1] == key and _agree(place[:-1], block)
    } - {block}
    nearest = min([_MOST_LEVELS, *(abs(len(home) - len(block)) for home in homes)])
    return sorted(home for home in homes if abs(len(home) - len(block)) == nearest)


def is_setting(keys: Keys, root: type[BaseModel]) -> bool:
    """Say whether the last of these keys is one of ours there, and not a name that a user chose."""
    return any(
        len(place) == len(keys) and place[-1] == keys[-1] and _agree(place, keys)
        for place in _places(root)
    )


def _agree(place: Keys, keys: Keys) -> bool:
    return all(part in (key, _ANY_NAME) for part, key in zip(place, keys, strict=False))


@cache
def _places(root: type[BaseModel]) -> frozenset[Keys]:
    return frozenset(_places_in(root, (), ()))


def _places_in(kind: object, above: Keys, entered: tuple[type, ...]) -> Iterator[Keys]:
    if kind is Estimator:
        for path in ESTIMATORS.values():
            yield from _places_in(resolve_name(path), above, entered)
    elif get_origin(kind) is Annotated:
        yield from _places_in(get_args(kind)[0], above, entered)
    elif get_origin(kind) in (dict, list):
        yield from _places_in(get_args(kind)[-1], (*above, _ANY_NAME), entered)
    elif get_origin(kind):
        for choice in get_args(kind):
            yield from _places_in(choice, above, entered)
    elif isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in entered:
        for key, field in kind.model_fields.items():
            yield (*above, key)
            yield from _places_in(field.annotation, (*above, key), (*entered, kind))
