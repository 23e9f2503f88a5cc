"""Latitudes and longitudes as people write them. Errors are ValueError("problem. Remedy")."""

import re

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.tables.numbers import plain_digits

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(rf"([-+]?){_PART}(?: {_PART}(?: {_PART})?)?")
_MARKS = re.compile(r"[\s°º˚'′’´`\"″”:]+|DEG")
_HYPHEN = re.compile(r"(?<=\d)-(?=\d)")
# 155E30 is a longitude, not a power of ten.
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]\d\d?|E\d)?")
_WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}


def parse_degrees(cell: str, hemispheres: str, packed: bool = False) -> float:
    """From -155.5, 155.5W, W 155.5, 155°30'W, 155-30W or 155W30. `hemispheres` is "NS" or "EW".

    A `packed` number holds degrees and minutes: 15530.0.
    """
    text = plain_digits(cell[:60]).upper()
    if not packed and _PLAIN.fullmatch(plain := text.replace(",", ".")):
        return float(plain)
    letters = re.findall(f"[{hemispheres}]", text.replace("DEG", ""))
    text = _MARKS.sub(" ", _HYPHEN.sub(" ", text) if letters else text)  # 41-45 may be a range
    parts = _SEXAGESIMAL.fullmatch(" ".join(re.sub(f"[{hemispheres}]", " ", text).split()))
    if parts and len(letters) + (parts[1] == "-") <= 1:
        degrees, minutes, seconds = (
            float((x or "0").replace(",", ".")) for x in parts.groups()[1:]
        )
        if packed and not parts[3]:
            degrees, minutes = divmod(degrees, 100)
        if max(minutes, seconds) < 60 and not (parts[3] and degrees % 1):
            negative = parts[1] == "-" or hemispheres[1] in letters
            return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    kind = "latitude" if hemispheres == "NS" else "longitude"
    kind += " in degrees and minutes" * packed
    raise ValueError(
        f"{cell[:40]!r} is not a {kind}. Write degrees, like -12.5 or 12.5{hemispheres[1]}"
    )


def from_west(longitudes: NDArray, west: float) -> NDArray:
    """From `west` up to `west` + 360. Rounding makes 293.1 and -66.9 the same number."""
    return np.round(longitudes - 360 * np.floor((longitudes - west) / 360), 10)


def has_letter(cell: str, hemispheres: str) -> bool:
    text = cell.upper().replace("DEG", "")
    return not _PLAIN.fullmatch(text) and bool(set(text) & set(hemispheres))


def stated_hemisphere(name: str, unit: str, hemispheres: str) -> str:
    """The letter for "Lon (°W)", "lon_w" or "West longitude", and none for "Lat (N/S)"."""
    words = set(re.findall(r"[a-z]+", unit.casefold().replace("deg", " ")))
    if re.search("lat|lon", name.casefold()):
        words |= set(re.findall(r"[a-z]{3,}", name.casefold()))  # s_lat is where a tow starts
    named = [letter for letter in hemispheres if words & {letter.lower(), _WORDS[letter]}]
    # "West negative" describes the usual signs.
    return named[0] if len(named) == 1 and not words & {"negative", "neg", "minus"} else ""


def states_minutes(unit: str) -> bool:
    return bool(re.search(r"(?i)dmm|deg.*min", unit))


def states_dotted_minutes(unit: str) -> bool:
    """DD.MM, in which 41.30 is 41°30'."""
    return bool(re.fullmatch(r"(?i)d+[.,]mm+|deg\w*\.min\w*", unit))


def form_of(cell: str) -> int:
    """1 for a bare number, 2 for one with a letter, and 0 for several numbers."""
    if len(re.findall(_PART, cell)) != 1:
        return 0
    return 2 if re.search("[NSEW]", cell.upper()) else 1


def size_of(cell: str) -> float:
    """Of the number that a cell starts with."""
    number = re.search(r"\d{1,9}", cell)
    return float(number[0]) if number else 0.0
