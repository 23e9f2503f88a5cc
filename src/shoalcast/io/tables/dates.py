"""Dates as people write them. Errors are ValueError("problem. Remedy")."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(
    r"[T ,]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?$", re.I
)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_SEASON = re.compile(r"(\d{4})\s*[-/–_]\s*(\d{4}|\d\d?)")
_QUARTER = re.compile(r"(?i)(?:(\d{4})[-/ _]?)?(?:q|qtr|quarter) ?([1-4])(?:[-/ _]?(\d{4}))?")
_EXCEL_EPOCH = date(1899, 12, 30)
_FIRST_SHORT_YEAR = 1950
_REMEDY = "Write dates as year-month-day, like 2000-01-31"


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """What dates like 31/01/2000 show of the column's order, if they agree."""
    found = [parts for cell in cells if (parts := _YEAR_LAST.fullmatch(_without_time(cell)))]
    orders = {int(p[1]) > 12 for p in found if max(int(p[1]), int(p[3])) > 12}
    if not orders and found and all(parts[2] == "." for parts in found):
        return True
    return orders.pop() if len(orders) == 1 else None


def is_month_name(word: str) -> bool:
    return len(word) >= 3 and any(name.startswith(word.lower()) for name in _MONTHS)


def is_month(cell: str) -> bool:
    """Like 2001-03."""
    parts = _SEASON.fullmatch(cell)
    return bool(parts and int(parts[2]) <= 12)


def fishing_year(cell: str) -> int | None:
    """The first of two years that follow each other, as in 2001/02 or 2001-2002."""
    parts = _SEASON.fullmatch(cell)
    return int(parts[1]) if parts and str(int(parts[1]) + 1).endswith(parts[2]) else None


def parse_quarter(cell: str) -> int:
    if parts := re.fullmatch(r"(?i)(?:q|qtr|quarter|t)? ?0?([1-4])(?:[.,]0+|q)?", cell):
        return int(parts[1])
    raise ValueError(f"{cell[:40]!r} is not a quarter. Write 1 to 4")


def months_in(cell: str) -> int:
    """Of the period that a date names: 0 for a day, and 1, 3 or 12 for a month, quarter or year."""
    text = _without_time(cell)
    if _QUARTER.fullmatch(text):
        return 3
    if text.isdigit():
        return {4: 12, 6: 1}.get(len(text), 0)
    return int(len(_words(text)) == 2 and not re.fullmatch(r"\d{5}[.,]\d+", text))


def parse_month(cell: str) -> int:
    """From a number or an English name."""
    word = cell.lower().rstrip(".")
    for number, name in enumerate(_MONTHS, 1):
        if (len(word) >= 3 and name.startswith(word)) or re.fullmatch(
            rf"0?{number}([.,]0+)?", word
        ):
            return number
    raise ValueError(f"{cell[:40]!r} is not a month. Write 1 to 12")


def parse_date(cell: str, day_first: bool | None) -> date:
    """A month, a quarter or a year gives its first day."""
    text = _without_time(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _EXCEL_EPOCH + timedelta(int(text[:5]))
    parts = _YEAR_LAST.fullmatch(text)
    if parts and day_first is None and int(parts[1]) != int(parts[3]):
        raise ValueError(f"the column does not show whether '{cell}' has the day first. {_REMEDY}")
    try:
        if parts:
            day, month = (parts[1], parts[3]) if day_first else (parts[3], parts[1])
            return date(_full_year(parts[4]), int(month), int(day))
        return _unambiguous_date(text)
    except (ValueError, OverflowError):
        raise ValueError(f"{cell[:40]!r} is not a date. {_REMEDY}") from None


def _without_time(cell: str) -> str:
    return _TIME.sub("", cell[:80]).strip(" ,")


def _unambiguous_date(text: str) -> date:
    if re.fullmatch(r"\d{8}", text):
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    if re.fullmatch(r"(19|20)\d\d(\d\d)?", text):
        return date(int(text[:4]), int(text[4:] or 1), 1)
    if quarter := _QUARTER.fullmatch(text):
        return date(int(quarter[1] or quarter[3] or 0), 3 * int(quarter[2]) - 2, 1)
    words = _words(text)
    if len(words) not in (2, 3):
        raise ValueError(text)
    if len(words[0]) == 4 and words[0].isdigit():
        year, month, day = [*words, "1"][:3]
    elif len(words) == 2 and (len(words[1]) == 4 or words[0].isalpha()):
        month, year, day = *words, "1"
    elif words[0].isalpha():
        month, day, year = words
    elif words[1].isalpha():
        day, month, year = words
    else:
        raise ValueError(text)
    return date(_full_year(year), parse_month(month), int(day))


def _words(text: str) -> list[str]:
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text.lower())
    return re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|(?<=\d)m(?=\d)", " ", text))


def _full_year(digits: str) -> int:
    if len(digits) == 2:
        return _FIRST_SHORT_YEAR + (int(digits) - _FIRST_SHORT_YEAR) % 100
    if len(digits) != 4:
        raise ValueError(digits)
    return int(digits)
