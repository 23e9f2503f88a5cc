"""Units as people write them in headers, where "mt" is a tonne and "kt" is no knot."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in the first unit of its kind below. The kind "any" is a bare "thousands"."""

    kind: str
    size: float


_SPELLINGS = {
    Unit("mass", 1): r"t|mt|(metric )?(tonnes?|tons?)|toneladas|tonnen|tonn",
    Unit("mass", 1e3): r"kt|kmt|ktons?|k tonnes|kiloton(ne)?s?",
    Unit("mass", 1e6): r"mmt|megaton(ne)?s?",
    Unit("mass", 1e-3): r"kgs?|kilos?|kilogram(me)?s?",
    Unit("mass", 1e-6): r"g|gram(me)?s?",
    Unit("mass", 0.45359237e-3): r"lbs?|pounds?",
    Unit("mass", 0.90718474): r"short tons?",
    Unit("count", 1): r"n|nr|no|nos|num|#|numbers?|counts?|fish|ind|individuals|number of fish",
    Unit("length", 1): r"cm|centimet(re|er)s?",
    Unit("length", 0.1): r"mm|millimet(re|er)s?",
    Unit("length", 100): r"m|met(re|er)s?",
    Unit("length", 2.54): r"inch(es)?|in",
    Unit("share", 1): r"fraction|proportion",
    Unit("share", 0.01): r"(%|pct|perc|per ?cent(age)?)( cover| of \w+)?",
    Unit("time", 1): r"y|yrs?|years?",
    Unit("time", 1 / 12): r"months?",
    Unit("time", 7 / 365.25): r"weeks?",
    Unit("time", 1 / 365.25): r"d|days?",
    Unit("time", 1 / 8766): r"h|hrs?|hours?",
    Unit("time", 1 / 525960): r"mins?|minutes?",
    Unit("money", 1): r"(us ?)?[$€£¥]|usd|eur|euros?|gbp|nok|dollars?",
    Unit("density", 1): r"mg ?(/ ?l|l-1)|g ?(/ ?m3|m-3)",
    Unit("density", 1e3): r"g ?(/ ?l|l-1)|mg ?(/ ?ml|ml-1)|kg ?(/ ?m3|m-3)",
    Unit("density", 1e-3): r"[uμ]g ?(/ ?l|l-1)|mg ?(/ ?m3|m-3)",
}
_MULTIPLES = {
    1e9: r"billions?|10 ?(\^|\*\*)? ?9|1e\+?0?9",
    1e6: r"millions?|mill?|mio|1[ ,]?000[ ,]?000|10 ?(\^|\*\*)? ?6|1e\+?0?6",
    1e3: r"thousands?|1?[ ,'’]?000['’]?s?|10 ?(\^|\*\*)? ?3|1e\+?0?3",
    1e2: r"hundreds?|100s?",
}
_HARMLESS = r" (wet|live|round|whole)( weight| wt)?$| (ww|fl|tl|fork length)$|^in (?=\S)"
MEGATONNE = "Mt"


def parse_unit(text: str, per: str = "") -> Unit | None:
    """None if it is unknown. `per` is a pattern for what may follow "/" or "per" unheeded."""
    plain = unicodedata.normalize("NFKC", text[:60]).replace("−", "-").replace("_", " ")
    plain = " ".join(re.sub(r"\.(?!\d)|(?<=[a-zA-Z])\^", " ", plain).split())
    if per:
        plain = without_per(plain, per)
    if plain == MEGATONNE:
        return Unit("mass", 1e6)
    plain = re.sub(_HARMLESS, "", plain.casefold())
    if unit := _single(plain):
        return unit
    for multiple, pattern in _MULTIPLES.items():
        times = rf"[x×*]? ?(?:{pattern})"
        for form in (rf"{times} ?(?:of )?(?P<rest>.*)", rf"(?P<rest>.*?),? ?{times}"):
            parts = re.fullmatch(form, plain)
            if parts and (unit := _single(parts["rest"]) if parts["rest"] else Unit("any", 1)):
                return Unit(unit.kind, unit.size * multiple)
    return None


def without_per(text: str, per: str) -> str:
    """Remove an ending such as "/yr", "per year" or "yr-1"."""
    return re.sub(rf"(?i) ?(/ ?| per )({per})$| ({per}) ?-1$", "", text)


def units_in(text: str, per: str) -> Iterator[Unit]:
    """Those that a sentence mentions. A bare "thousands" counts only after "in" or a bracket."""
    words = re.findall(r"[(\[]|(?:[^\s()\[\];:,]|,(?=\d))+", text[:500])
    at = 0
    while at < len(words):
        for count in (3, 2, 1):
            phrase = " ".join(words[at : at + count])
            is_word = len(phrase) < 2 or phrase.casefold().split()[-1] == "in"
            unit = None if is_word or words[at].casefold() == "in" else parse_unit(phrase, per)
            if unit and (unit.kind != "any" or (at and words[at - 1] in ("in", "(", "["))):
                yield unit
                at += count - 1
                break
        at += 1


def _single(text: str) -> Unit | None:
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text)), None)
