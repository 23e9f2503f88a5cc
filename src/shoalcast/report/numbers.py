"""Numbers for readers: no more digits than are known, and no exponent for an ordinary size."""

import math
import re

from shoalcast.report.units import unit_words

MISSING = "–"
_SMALLEST_PLAIN = 1e-7
_LARGEST_PLAIN = 1e15
_MULTIPLES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_FIRST_GROUPED = 10_000  # Years stay whole.
_FIRST_CALENDAR_YEAR = 1000
_MOST_DIGITS = 7
_LEAST_SHARE = 1e-4
_NARROW = 0.01  # of the estimate
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXPONENT_FORM = re.compile(r"(?<![\w./])(\d+(?:\.\d+)?)e[+-]\d+(?![\w/])")
YEAR_END = 11 / 12  # A later moment of a year is called its end.


def number(value: float, digits: int = 3) -> str:
    """With at most `digits` significant digits: "0.00012", "84,900", "3.19 million"."""
    value = float(value)
    if not math.isfinite(value) or value == 0:
        return _at_place(value, 0)
    value = float(f"{value:.{digits}g}")
    size, word = _multiple(value)
    text = _at_place(value / size, _place(value / size, digits))
    return re.sub(r"\.0*(?= |$)|(\.\d*?[1-9])0+(?= |$)", r"\1", text) + word


def amount(value: float, unit: str, digits: int = 3) -> str:
    """With its unit in words: "3.19 million tonnes"."""
    return _with_unit(number(value, digits), unit)


def percent(share: float, digits: int = 2) -> str:
    """It gives 100% only for what is exactly that."""
    if not math.isfinite(share):
        return number(share)
    if 0 < share < _LEAST_SHARE:
        return "under 0.01%"
    while digits < _MOST_DIGITS and share != 1 and number(100 * share, digits) == "100":
        digits += 1
    return f"{number(100 * share, digits)}%"


def probability(share: float) -> str:
    """From draws, which cannot show that anything is certain."""
    if math.isnan(share):
        return "unknown"
    return "under 1%" if share < 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def change(share: float, digits: int = 2) -> str:
    """As "12% lower" or "3.5% higher"."""
    size = number(round(100 * abs(share), 1), digits)
    if size == "100":
        size = number(100 * abs(share), digits + 2)
    return f"{size}% {'lower' if share < 0 else 'higher'}"


def estimate_and_interval(value: float, lower: float, upper: float) -> tuple[str, str]:
    """All three end at the second digit of half the interval's width, or the first if narrow."""
    if math.isnan(lower) or math.isnan(upper) or not math.isfinite(value):
        return number(value), MISSING
    if math.isinf(upper) or math.isinf(lower):
        return number(value, 2), "without limits"
    if not upper > lower:
        return number(value), f"{number(lower)} to {number(upper)}"
    size, word = _multiple(float(f"{value:.2g}"))
    reach = (upper - lower) / 2
    place = _place(reach / size, 1 if reach < _NARROW * abs(value) else 2)
    if value:
        place = max(place, _place(value / size, _MOST_DIGITS))

    def rounded(one: float, fewest: int) -> str:
        # The lower end of a skewed interval must not turn into 0.
        own = (
            min(place, _place(one / size, fewest)) if (lower >= 0 or upper <= 0) and one else place
        )
        return _at_place(one / size, own)

    def end(one: float) -> str:
        # A reader must see on which side of 0 an interval ends.
        if lower < 0 < upper and round(one / size, -place) == 0:
            return _at_place(one / size, max(_place(one / size, 1), place - 2))
        return rounded(one, 1)

    return rounded(value, 2) + word, f"{end(lower)} to {end(upper)}{word}"


def with_interval(
    value: float, lower: float, upper: float, unit: str = "1", *, named: bool = True
) -> str:
    """As "0.59 per year (95% interval 0.43 to 0.81)". A sentence names only its first interval."""
    middle, interval = estimate_and_interval(value, lower, upper)
    text = _with_unit(middle, unit)
    if interval == MISSING:
        return text
    return f"{text} ({'95% interval ' if named else ''}{interval})"


def moment(time: float, unit: str) -> str:
    """A model's time: "2021", "year 50", "hour 720"."""
    text = f"{time:.2f}".rstrip("0").rstrip(".")
    if unit == "year" and time >= _FIRST_CALENDAR_YEAR:
        return text
    return f"{unit_words(f'{unit}-1').removeprefix('per ') if unit != '1' else 'time'} {text}"


def without_exponents(text: str) -> str:
    """For a message that was written for the console."""
    return _EXPONENT_FORM.sub(lambda found: number(float(found[0]), len(found[1])), text)


def _with_unit(text: str, unit: str) -> str:
    words = unit_words(unit)
    return f"{text}{words}" if words.startswith("%") or not words else f"{text} {words}"


def _multiple(value: float) -> tuple[float, str]:
    fitting = (pair for pair in _MULTIPLES if pair[0] <= abs(value) < _LARGEST_PLAIN)
    return next(fitting, (1.0, ""))


def _place(value: float, digits: int) -> int:
    """The power of ten of the last of so many significant digits."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2]) - digits + 1


def _at_place(value: float, place: int) -> str:
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = round(float(value), -place) + 0.0
    if value and not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        power = _place(value, _MOST_DIGITS) + _MOST_DIGITS - 1
        head = _at_place(value / 10.0**power, max(place - power, 1 - _MOST_DIGITS))
        return f"{head} × 10{str(power).translate(_RAISED)}"
    grouping = "," if abs(value) >= _FIRST_GROUPED else ""
    return f"{value:{grouping}.{max(-place, 0)}f}".replace("-", "−")
