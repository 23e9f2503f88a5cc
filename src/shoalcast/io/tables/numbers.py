"""Numbers as people write them. Errors are ValueError("problem. Remedy")."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from string import ascii_lowercase

_MISSING = frozenset(
    ["", ".", "-", "--", "–", "—", "?", "#n/a", "<na>", "\\n", "n/a", "n.a.", "n.d.", "(blank)"]
) | {"na", "nan", "nat", "nd", "none", "null", "missing"}
_MISSING |= {f".{letter}" for letter in ascii_lowercase}  # Stata's and SAS's

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_DECIMAL = re.compile(r"\d+\.?\d*", re.ASCII)
_AS_ASCII = str.maketrans("０１２３４５６７８９．，＋－−", "0123456789.,+--")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:([, '’\xa0\u202f\u2009])\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:([. '’\xa0\u202f\u2009])\d{3})+(,\d*)?"),
}
_LAKHS = re.compile(r"[-+]?[1-9]\d?(?:(,)\d\d)+,\d{3}(\.\d*)?")
_FOOTNOTE = re.compile(r"(?<=[\d%])\s*(\*+|[†‡ᵃᵇᶜᵖ])$")


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def plain_digits(cell: str) -> str:
    """With the full-width digits of East Asian keyboards, and the true minus sign, as in ASCII."""
    return cell if cell.isascii() else cell.translate(_AS_ASCII)


def without_footnote(cell: str) -> str:
    return cell if cell[-1:].isdigit() else _FOOTNOTE.sub("", cell)


def looks_numeric(cell: str) -> bool:
    return any(to_float(cell, mark) is not None for mark in ".,")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell can only be read with."""
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            readable = [mark for mark in ".," if to_float(cell, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return marks


def is_ambiguous(cell: str) -> bool:
    """Like 1,234, whose mark may be decimal or may group thousands."""
    return bool(_EITHER.fullmatch(cell))


def may_group_thousands(cells: Iterable[str]) -> bool:
    """Whether the cells beside one like 1.040 are mostly whole hundreds, as 980 is."""
    whole = [len(cell.lstrip("0")) for cell in cells if cell.isdigit() and cell.strip("0")]
    return 2 * whole.count(3) > len(whole)


def parse_number(cell: str, mark: str | None) -> float:
    """`mark` is the decimal mark, if the table shows it."""
    if mark is None and is_ambiguous(cell):
        grouped = re.sub("[.,]", "", cell)
        decimal = cell.replace(",", ".")
        other = "," if "." in cell else "."
        raise ValueError(
            f"'{cell}' could be {grouped} or {decimal}. "
            f"Give the decimal mark in the settings: `decimal: '{other}'` reads it as {grouped}, "
            f"and `decimal: '{cell[-4]}'` as {decimal}"
        )
    for tried in mark or ".,":
        if (value := to_float(cell, tried)) is not None:
            return value
    if looks_numeric(cell):
        raise ValueError(
            f"'{cell}' has a different decimal mark from the other values. Use the same mark "
            "everywhere"
        )
    if cell.startswith("="):
        raise ValueError(
            f"{cell[:40]!r} is a formula without its result. "
            "Open the file in a spreadsheet program, and save it again"
        )
    if re.match(r"[<>≤≥]", cell):
        raise ValueError(
            f"{cell[:40]!r} is a limit, not a number. Write the number to use instead, or leave "
            f"it out with `missing_code: '{cell[:40]}'`"
        )
    raise ValueError(f"{cell[:40]!r} is not a number. Correct it, or remove the row")


def to_float(cell: str, mark: str) -> float | None:
    """30% is 0.3, "nil" is 0, and a footnote's mark is passed over."""
    if mark == "." and len(cell) < 300 and _DECIMAL.fullmatch(cell):
        return float(cell)  # the usual case, quickly
    if cell.lower() == "nil":
        return 0.0
    text = plain_digits(without_footnote(cell))
    if text.endswith("%") and not text.endswith("%%"):
        number = to_float(text[:-1].rstrip(), mark) if text[:-1].rstrip()[-1:].isdigit() else None
        return None if number is None else float(Decimal(repr(number)).scaleb(-2))
    if grouped := _GROUPED[mark].fullmatch(text) or (mark == "." and _LAKHS.fullmatch(text)):
        text = text.replace(grouped[1], "")
    if mark == ",":
        text = text.translate({ord(","): ".", ord("."): ","})
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None
