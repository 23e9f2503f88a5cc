"""Numbers and positions as people write them. Errors are ValueError("problem. Remedy")."""

import math
import re
from collections.abc import Iterable

_MISSING = frozenset(
    ["", ".", "-", "--", "–", "—", "?", "#n/a", "<na>", "\\n", "n/a", "n.a.", "n.d.", "(blank)"]
) | {"na", "nan", "nat", "nd", "nil", "none", "null", "missing"}

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:([, '’\xa0\u202f\u2009])\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:([. '’\xa0\u202f\u2009])\d{3})+(,\d*)?"),
}
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-+]?){_PART}\s*[°º˚]?(?:(?<=[\s°º˚])\s*{_PART}\s*['′’]?"
    rf"(?:(?<=[\s'′’])\s*{_PART}\s*(?:[\"″”]|'')?)?)?"
)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_numeric(cell: str) -> bool:
    return any(_to_float(cell, mark) is not None for mark in ".,")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell can only be read with."""
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            readable = [mark for mark in ".," if _to_float(cell, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks


def is_ambiguous(cell: str) -> bool:
    """Like 1,234, whose mark may be decimal or may group thousands."""
    return bool(_EITHER.fullmatch(cell))


def parse_number(cell: str, mark: str | None) -> float:
    """`mark` is the decimal mark, if the table shows it."""
    if mark is None and is_ambiguous(cell):
        grouped = re.sub("[.,]", "", cell)
        decimal = cell.replace(",", ".")
        raise ValueError(
            f"'{cell}' could be {grouped} or {decimal}. "
            "Save the table with commas between values, decimal points and no thousands separator"
        )
    for tried in mark or ".,":
        if (value := _to_float(cell, tried)) is not None:
            return value
    if looks_numeric(cell):
        raise ValueError(f"'{cell}' has another decimal mark than the rest. Use one throughout")
    raise ValueError(f"{cell[:40]!r} is not a number. Correct it, or remove the row")


def _to_float(cell: str, mark: str) -> float | None:
    text = cell.replace("−", "-")
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if mark == ",":
        text = text.translate({ord(","): ".", ord("."): ","})
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def parse_degrees(cell: str, hemispheres: str) -> float:
    """From -155.5, 155.5W, W 155.5 or 155°30'W. `hemispheres` is "NS" or "EW"."""
    text = cell.upper().replace("−", "-")
    letter = ""
    if text[-1] in hemispheres:
        text, letter = text[:-1].strip(), text[-1]
    elif text[0] in hemispheres:
        text, letter = text[1:].strip(), text[0]
    if not letter and _PLAIN.fullmatch(plain := text.replace(",", ".")):
        return float(plain)
    if parts := _SEXAGESIMAL.fullmatch(text):
        degrees, minutes, seconds = (
            float((p or "0").replace(",", ".")) for p in parts.groups()[1:]
        )
        if max(minutes, seconds) < 60 and not (letter and parts[1] == "-"):
            negative = parts[1] == "-" or letter == hemispheres[1]
            return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    kind = "latitude" if hemispheres == "NS" else "longitude"
    raise ValueError(
        f"{cell[:40]!r} is not a {kind}. Write degrees, like -12.5 or 12.5{hemispheres[1]}"
    )
