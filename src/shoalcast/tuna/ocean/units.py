"""Bring a field from the units that its file states to the model's."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError

UNITS = {
    "temperature": "degC",
    "sst": "degC",
    "u": "m s-1",
    "v": "m s-1",
    "oxygen": "ml l-1",
    "production": "mmol m-2 day-1",
    "euphotic_depth": "m",
    "depth": "m",
    "forage": "g m-2",
}
# Constants that turn other measures of the same thing into the model's.
_BRIDGES = {
    "oxygen": ("22.391 l mol-1", "22950.8 kg l m-3 mol-1", "0.69975 l g-1"),
    "production": ("0.083257 mol g-1",),
}
_SPELLINGS = (
    (r"(?i)^(deg(ree)?s?[._ ]*c(elsius)?|°c|celsius|c)$", "degC"),
    (r"(?i)^(deg(ree)?s?[._ ]*)?k(elvin)?$", "K"),
    (r"(?i)\b(mmol|umol|mol|mg|g)[ _]?(C|O2|WW)\b", r"\1"),
    (r"(?i)\b(centi)?met(er|re)s?\b", lambda word: word[0].lower()),
    (r"\bd\b", "day"),
)


def converter(quantity: str, stated: str | None, path: str | Path, place: str) -> Callable:
    """A function of arrays. `quantity` is a key of UNITS."""
    wanted = UNITS[quantity]
    if stated == wanted:
        return lambda values: values
    from cf_xarray.units import units  # Pint takes half a second to import.

    text = (stated or "").strip()[:80]
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    # Pint evaluates powers of numbers, which need not end.
    plain = text and not re.search(r"(\*\*|\^)\W*\d+\W*(\*\*|\^)|\d{3}", text)
    for bridge in (None, *_BRIDGES.get(quantity, ())) if plain else ():
        try:
            zero, one = (_converted(units, x, text, bridge, wanted) for x in (0.0, 1.0))
        except Exception:  # Pint's parser raises many kinds
            continue
        return lambda values: zero + (one - zero) * values
    problem = f"its units '{stated}' are unknown here" if stated else "it states no units"
    remedy = f"Give `units` in the settings, as something that converts to {wanted}"
    raise InputError(path, place, problem, remedy)


def _converted(units: Any, value: float, stated: str, bridge: str | None, wanted: str) -> float:
    amount = units.Quantity(value, stated)
    if bridge:
        size, _, unit = bridge.partition(" ")
        amount = amount * units.Quantity(float(size), unit)
    return float(amount.to(wanted).magnitude)
