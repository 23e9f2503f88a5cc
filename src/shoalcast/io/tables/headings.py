"""The names of columns: how they match, and the unit that they state."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from shoalcast.io.tables.units import parse_unit

PER = "y|yr|a|year|annum|tow|haul|set"
"""What an amount may be "per" and still be recognised as a unit."""

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_BREAK = re.compile(r"[\s_.,:/]+|(?=[%$€£¥°])|(?<=[a-z])(?=[A-Z][a-z]|[NSEW]$)")
_ANGLE = re.compile(
    r"(?i)(dd|d*mm(\.m+)?|dec(imal)?|deg(rees?)?|°|[nsew]|north|south|east|west|[\s_.])+"
)
# R writes "Catch (%)" as "Catch....".
_SYMBOLS = re.compile(r"(?<=.)[%$€£¥#°]|\.\.$")


def folded(text: str) -> str:
    """Give text in lower case, with single spaces, and with one form of each accented letter."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def column_key(name: str) -> str:
    """Names match whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(name))


@lru_cache(maxsize=20_000)
def split_unit(name: str) -> tuple[str, str]:
    """The name without its unit, and the unit. Any text in brackets is taken for one."""
    name = " ".join(name[:200].split())
    if bracketed := [text.strip() for text in _BRACKETS.findall(name)]:
        known = (text for text in bracketed if parse_unit(text, PER))
        stem, suffix = split_unit(_BRACKETS.sub(" ", name))
        return stem, next(known, suffix or bracketed[-1])
    for gap in _BREAK.finditer(name):
        stem = name[: gap.start()]
        suffix = name[gap.end() :].rstrip(".")
        if stem and suffix and _is_unit_of(stem.casefold(), suffix):
            return stem, suffix
    return name, ""


def _is_unit_of(stem: str, suffix: str) -> bool:
    """Without brackets, much that could be a unit is not: B_t, cod_m, effort_day or age_100."""
    if stem.startswith(("lat", "lon")):
        return bool(_ANGLE.fullmatch(suffix))
    unit = parse_unit(suffix, PER)
    if unit is None or suffix.isdigit() or suffix.casefold() in ("m", "in", "no", "ind", "fish"):
        return False
    if unit.kind == "time":
        return stem == "time"
    return len(stem) > 1 or len(suffix) > 1


@dataclass(frozen=True)
class Heading:
    """What stands above one column. `group` is a name that it shares with its neighbours."""

    own: str
    group: str = ""

    @property
    def full(self) -> str:
        return f"{self.group} {self.own}".strip()

    @property
    def stem(self) -> str:
        return split_unit(self.own)[0]

    @property
    def unit(self) -> str:
        above = self.group if parse_unit(self.group, PER) else ""
        return split_unit(self.own)[1] or split_unit(self.group)[1] or above


def matching(name: str, headings: Sequence[Heading]) -> list[int]:
    """An exact name wins over a loose one, and that over one followed by a unit."""
    key = _loose(name)
    for part in ("own", "full", "group"):
        texts = [getattr(heading, part) for heading in headings]
        exact = [at for at, text in enumerate(texts) if text == name]
        loose = [at for at, text in enumerate(texts) if text and _loose(text) == key]
        bare = [at for at, text in enumerate(texts) if text and _bare(text) == key]
        if found := exact or loose or bare:
            return found
    return []


@lru_cache(maxsize=20_000)
def _loose(name: str) -> tuple[str, str]:
    """Catch (%) is not the catch."""
    return column_key(name), "".join(_SYMBOLS.findall(name))


def _bare(name: str) -> tuple[str, str]:
    return column_key(split_unit(name)[0]), ""
