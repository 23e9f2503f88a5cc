"""Lists and sentences for messages and pages."""

from collections.abc import Sequence


def listed(words: Sequence[str], most: int | None = None) -> str:
    """As "a, b and c". Those beyond the first `most` are only counted."""
    if most and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(clause: str) -> str:
    """A name from the config keeps its spelling."""
    is_name = "_" in clause.partition(" ")[0]
    return f"{clause}." if is_name else f"{clause[0].upper()}{clause[1:]}."


def outcome_of(lower: float, upper: float) -> tuple[bool | None, str]:
    """Of a gain over a rival with this interval: whether it is one, and the verb for it."""
    if lower > 0:
        return True, "beats"
    return (False, "loses to") if upper < 0 else (None, "ties with")
