"""Lists and sentences for messages and pages."""

import re
import unicodedata
from collections.abc import Sequence

UNSEEN = "\u00a0\u00ad\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff"
"""The characters that look like a space or like nothing, as a class of a regular expression."""


def listed(words: Sequence[str], most: int | None = None) -> str:
    """Join words as "a, b and c". Those beyond the first `most` are only counted."""
    if most and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(clause: str) -> str:
    """Give a clause its capital and its full stop. A name or a path keeps its spelling."""
    is_name = any(sign in clause.partition(" ")[0].rstrip(".") for sign in "_/.")
    text = clause if is_name else f"{clause[0].upper()}{clause[1:]}"
    return text if text.endswith(".") else f"{text}."


def unseen_character(text: str) -> str:
    """Name the first character that an editor would not show, if there is one."""
    found = re.search(f"[{UNSEEN}]", text)
    if not found:
        return ""
    name = unicodedata.name(found[0]).lower().replace("no-break", "non-breaking")
    return f"an invisible character ({name}, U+{ord(found[0]):04X})"


def outcome_of(lower: float, upper: float) -> tuple[bool | None, str]:
    """Judge a gain over a baseline by its interval. Returns whether it is one, and the verb."""
    if lower > 0:
        return True, "beats"
    return (False, "loses to") if upper < 0 else (None, "ties with")
