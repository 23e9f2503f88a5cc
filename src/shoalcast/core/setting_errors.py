"""Put pydantic's errors into plain words, each with its key and its remedy."""

import re
from collections.abc import Iterator

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.key_places import Keys, homes_of, is_setting
from shoalcast.core.settings import UnknownChoice, UnknownKey
from shoalcast.core.wording import unseen_character

_PLAIN_TYPES = {"str", "int", "float", "bool", "constrained-str", "constrained-int"}
_GROUPED_NUMBER = re.compile(r"[-+]?[\d.]+([,'\s][\d.]+)+")
_WITHOUT_SPACE = re.compile(r"(\w+):([^\s/\\].*)")


def input_errors(
    error: ValidationError, source: str, place: str, root: type[BaseModel] | None
) -> Iterator[InputError]:
    """Word each fault of the block at `place`. With its class `root`, indentation is judged too."""
    for details in _of_likeliest_forms(error.errors()):
        keys = tuple(str(key) for key in details["loc"] if key != "[key]" and not _is_form(key))
        misplaced = _misplaced(details, keys, root) if root else None
        if misplaced:
            keys, homes = misplaced
            message = _indentation_remedy(keys, homes, place)
        else:
            message = _in_plain_words(details)
        if misplaced or isinstance(details["input"], UnknownKey):
            keys = keys[:-1]
        yield from_message(source, ".".join(filter(None, [place, *keys])), message)


def from_message(source: str, place: str, message: str) -> InputError:
    """Make an error of a validator's "problem. Remedy"."""
    problem, _, remedy = message.rstrip(".").partition(". ")
    return InputError(source, place, problem, remedy or "See docs/configuration.md")


def _of_likeliest_forms(errors: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Keep one form of each setting that has several, since pydantic tries them all.

    That is the form which got past the type of the value, with the fewest unknown keys.
    """
    settings: dict[tuple, dict[object, list[ErrorDetails]]] = {}
    for details in errors:
        keys = details["loc"]
        at = next((at for at, key in enumerate(keys) if _is_form(key)), len(keys))
        settings.setdefault(keys[:at], {}).setdefault(keys[at : at + 1], []).append(details)

    def distance(of_form: list[ErrorDetails]) -> tuple[bool, int, int]:
        first = of_form[0]
        is_whole = bool(first["loc"]) and _is_form(first["loc"][-1])
        unknown = sum(isinstance(details["input"], UnknownKey) for details in of_form)
        return is_whole and first["type"] != "value_error", unknown, len(of_form)

    for forms in settings.values():
        yield from min(forms.values(), key=distance)


def _is_form(key: str | int) -> bool:
    """Say whether this part of an error's location is pydantic's name for one type of a union."""
    if not isinstance(key, str) or key == "[key]":
        return False
    return key in _PLAIN_TYPES or bool(re.fullmatch(r"[a-z-]+\[.*\]", key))


def _misplaced(
    details: ErrorDetails, keys: Keys, root: type[BaseModel]
) -> tuple[Keys, list[Keys]] | None:
    """Find a key that is a setting at another indentation. Returns its keys, and its homes."""
    if not keys:
        return None
    is_unknown = isinstance(details["input"], UnknownKey)
    if is_unknown and len(keys) > 1 and not is_setting(keys[:-1], root):
        # Its block was taken for one with a name of the user's, such as a series.
        homes = homes_of(keys[-2], keys[:-2], root)
        if homes := [home for home in homes if is_setting((*home, *keys[-2:]), root)]:
            return keys[:-1], homes
    is_no_entry = isinstance(details.get("ctx", {}).get("error"), UnknownChoice)
    is_no_entry |= details["type"].endswith("_type")
    if is_unknown or (is_no_entry and not is_setting(keys, root)):
        homes = homes_of(keys[-1], keys[:-1], root)
        return (keys, homes) if homes else None
    return None


def _indentation_remedy(keys: Keys, homes: list[Keys], place: str) -> str:
    names = " or ".join(".".join(filter(None, [place, *home])) or "the study" for home in homes)
    found = f"'{keys[-1]}' is a setting of another level. It belongs under {names}"
    if all(len(home) < len(keys) - 1 for home in homes):
        return f"{found}. Indent it less, to the same level as `{keys[len(homes[0])]}`"
    return f"{found}. Move it into that block, and indent it further"


def _in_plain_words(details: ErrorDetails) -> str:
    """Our validators write "problem. Remedy"; this brings pydantic's own errors to that form."""
    given, kind = details["input"], details["type"]
    if isinstance(given, UnknownKey):
        return f"'{given.key}' is not a setting. {suggest(given.key, given.known)}"
    if kind == "missing":
        return "this setting is missing. Add it"
    text = given if isinstance(given, str) else ""
    if character := unseen_character(text):
        return f"{text[:80]!r} holds {character}. Remove it, or type an ordinary space"
    if kind == "value_error":
        return str(details["ctx"]["error"])
    remedy = details["msg"]
    if kind.endswith("_parsing") and _GROUPED_NUMBER.fullmatch(text):
        remedy = "Write a number with a decimal point and no thousands separator, like 4000.5"
    elif kind.endswith("_type") and (parts := _WITHOUT_SPACE.fullmatch(text)):
        remedy = f"Put a space after the colon: `{parts[1]}: {parts[2]}`"
    elif kind in ("model_type", "dict_type"):
        remedy = "It should be a block of `key: value` lines, indented under its key"
    return f"{str(given)[:80]!r} is not valid here. {remedy}"
