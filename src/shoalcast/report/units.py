"""The units of NetCDF files, in words."""

import re

# Each as it stands after a number, and after "per".
_WORDS = {
    "t": ("tonnes", "tonne"),
    "kt": ("thousand tonnes", "thousand tonnes"),
    "Mt": ("million tonnes", "million tonnes"),
    "year": ("years", "year"),
    "yr": ("years", "year"),
    "month": ("months", "month"),
    "day": ("days", "day"),
    "d": ("days", "day"),
    "h": ("hours", "hour"),
    "s": ("seconds", "second"),
    "L": ("litres", "litre"),
    "l": ("litres", "litre"),
    "percent": ("%", "percentage point"),
    "degC": ("°C", "°C"),
    "degree_C": ("°C", "°C"),
    "K": ("K", "°C"),
    "nautical_mile": ("nautical miles", "nautical mile"),
    "degrees_east": ("°E", "degree"),
    "degrees_north": ("°N", "degree"),
    "1000": ("thousand", "thousand"),
}
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}
_FACTOR = re.compile(r"(?:\((?P<group>[^()]+)\)|(?P<name>[A-Za-z_%]+|10*))\^?(?P<power>-?[1-4])?")
_LOGARITHM = re.compile(r"ln\(re 1 (.+)\)")


def unit_words(unit: str) -> str:
    """`Mt-1 year-1` is "per million tonnes per year", and `1` is nothing. Other text is kept."""
    if inner := logarithm_of(unit):
        return " ".join(filter(None, ["logarithm,", unit_words(inner)])).rstrip(",")
    above = []
    below = []
    for part in re.findall(r"\([^()]*\)\S*|\S+", unit):
        factor = _FACTOR.fullmatch(part)
        if not factor or (factor["group"] and not factor["power"]):
            above.append(part)
        elif (name := factor["group"] or factor["name"]) != "1":
            power = int(factor["power"] or 1)
            plural, singular = _WORDS.get(name, (name.replace("_", " "),) * 2)
            if power > 0:
                above.append((singular if above[-1:] == ["per"] else plural) + _POWERS[power])
            else:
                below.append(f"per {singular}{_POWERS[-power]}")
    return " ".join([*above, *below])


def logarithm_of(unit: str) -> str | None:
    """For UDUNITS' `ln(re 1 t)`: the unit of the quantity whose logarithm this is."""
    found = _LOGARITHM.fullmatch(unit)
    return found[1] if found else None
