"""Bring a field from the units that its file states to the model's."""

import logging
import re
from functools import cache
from typing import Any, NamedTuple

PROXY = "proxy"
"""A quantity of which only ratios are used, and which so keeps its own units."""
UNITS = {
    "temperature": "degC",
    "sst": "degC",
    "u": "m s-1",
    "v": "m s-1",
    "oxygen": "ml l-1",
    "production": "mmol m-2 day-1",
    "production_by_depth": "mmol m-3 day-1",
    "euphotic_depth": "m",
    "chlorophyll": "mg m-3",
    "light": "mol m-2 day-1",
    "bathymetry": "m",
    "depth": "m",
    "forage": "g m-2",
    "forage_carbon": "mmol m-2",
    PROXY: "",
}
MMOL_PER_MG_CARBON = 0.083257
_CARBON = ((MMOL_PER_MG_CARBON, "mol g-1"),)
# Constants that turn other measures of the same thing into the model's.
_BRIDGES = {
    "oxygen": (
        (22.391, "l mol-1"),
        (22950.8, "kg l m-3 mol-1"),
        (0.69975, "l g-1"),
        (1.025, "kg l-1"),
    ),
    "production": _CARBON,
    "production_by_depth": _CARBON,
    "forage_carbon": _CARBON,
    "depth": ((0.9945, "m dbar-1"),),
}
_OXYGEN_ML_PER_L_IN_G_PER_G = 0.69975 * 1025 * 1000
_AMOUNT = r"(?:[mµμunk]|milli|micro)?(?:mol|mole|g|gram)s?"
_SPELLINGS = (
    (r"_per_|\s+per\s+", "/"),
    (r"_", " "),
    (r"(?i)^(deg(ree)?s?[. ]*|[°º] ?)?(c|celsius|centigrade)( deg(ree)?s?)?$", "degC"),
    (r"(?i)^(deg(ree)?s?[. ]*|[°º] ?)?k(elvins?)?$", "K"),
    (r"(?i)^(deg(ree)?s?[. ]*|[°º] ?)f(ahrenheit)?$", "degF"),
    (rf"(?i)\b({_AMOUNT}|ml) ?\(?(C|carbon|O2|WW|wet weight|chl[ -]?a?|photons?)\b\)?", r"\1"),
    (r"(?i)\b(einsteins?|(?-i:E))\b", "mol"),
    (r"(?i)\b(centi)?met(er|re)s?\b", lambda word: word[0].lower()),
    (r"\bd\b", "day"),
)


class Conversion(NamedTuple):
    stated: str
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        return self.offset + self.scale * values

    def __str__(self) -> str:
        """Empty if it changes nothing."""
        times = f" × {self.scale:.6g}" if abs(self.scale - 1) > 1e-9 else ""
        plus = f" {'−' if self.offset < 0 else '+'} {abs(self.offset):.6g}" if self.offset else ""
        return f"{self.stated}{times}{plus}" if times or plus else ""


@cache
def conversion(quantity: str, stated: str) -> Conversion | None:
    """`quantity` is a key of UNITS. None if the units are unknown, or measure something else."""
    text = _respelt(stated)
    if text == UNITS[quantity] or quantity == PROXY:
        return Conversion(stated)
    # Pint evaluates powers of numbers, which need not end.
    if not text or re.search(r"(\*\*|\^)\W*\d+\W*(\*\*|\^)|\d{3}", text):
        return None
    if quantity.startswith("production") and re.search(r"(?i)ww|wet|o2|chl", stated):
        return None
    for bridge in (None, *_BRIDGES.get(quantity, ())):
        try:
            zero, one = (_converted(x, text, bridge, quantity) for x in (0.0, 1.0))
        except Exception:  # Pint's parser raises many kinds
            continue
        return Conversion(stated, one - zero, zero)
    return None


def same_units(one: str, other: str) -> bool:
    """Say whether two units are written alike, but for the spelling of their words."""
    return _respelt(one) == _respelt(other)


def is_carbon(units: str, description: str) -> bool:
    """Whether a biomass is given as carbon, by its units or else by its names."""
    if re.search(r"(?i)ww|wet", units):
        return False
    in_units = re.search(rf"(?i)\b{_AMOUNT}[ _]?\(?(C|carbon)\b|mol", units)
    return bool(in_units or re.search(r"(?i)carbon", description))


def _respelt(stated: str) -> str:
    text = stated.strip()[:80]
    text = text.lower() if text.isupper() else text
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def _converted(value: float, text: str, bridge: tuple[float, str] | None, quantity: str) -> float:
    registry = _registry()
    amount = registry.Quantity(value, text)
    if bridge:
        amount = amount * registry.Quantity(*bridge)
    elif quantity == "oxygen" and amount.dimensionless:
        # To Pint, ml/l, mg/kg and percent of saturation are all plain numbers.
        kinds = {str(registry.get_dimensionality(name)) for name, _ in amount.unit_items()}
        if kinds == {"[mass]"}:
            return float(amount.to("dimensionless").magnitude) * _OXYGEN_ML_PER_L_IN_G_PER_G
        if not kinds or not all("[length]" in kind for kind in kinds):
            raise ValueError(text)
    return float(amount.to(UNITS[quantity]).magnitude)


@cache
def _registry() -> Any:
    """Pint takes half a second to import, and logs each unit that CF defines anew."""
    log = logging.getLogger("pint.util")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        from cf_xarray.units import units
    finally:
        log.setLevel(level)
    return units
