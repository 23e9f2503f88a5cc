"""The words for a study's names: the user's own, then the model's, then the name spelled out."""

import re
from collections.abc import Mapping
from typing import Any

from shoalcast.core.study import MAIN_EXPERIMENT
from shoalcast.report.numbers import without_exponents
from shoalcast.report.units import logarithm_of, unit_words

_METHODS = {
    "enkf": "the ensemble Kalman filter",
    "square_root": "the square-root ensemble filter",
    "letkf": "the local ensemble filter",
    "enks": "the ensemble Kalman smoother",
    "es_mda": "the iterative ensemble smoother",
    "state_space": "the state-space fit",
    "nuts": "Bayesian sampling",
}
_OF_ROLES = {
    "process_sd": "process noise (SD) of {}",
    "process_correlation": "correlation of the process noise of {}",
    "observation_sd": "observation error (SD) of {}",
    "common_sd": "shared SD of process noise and observation error",
    "catchability": "catchability of {}",
    "start": "starting value of {}",
}
_ABBREVIATIONS = {"cpue", "sst", "msy", "sd", "ssb", "aic", "bic", "rmse", "rmsi", "mase", "fad"}
_LONGEST_DESCRIPTION = 60
_IDENTIFIER = re.compile(r"(?<![\w`/.])[^\W\d_]\w*(?:\.[^\W\d_]\w*)*(?![\w`/])")


def in_words(name: object) -> str:
    """`pole_and_line` is "pole and line"."""
    words = re.split(r"[_\s]+", str(name).strip("_"))
    return " ".join(word.upper() if word in _ABBREVIATIONS else word for word in words)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def heading(label: str) -> str:
    return capitalised(label.removeprefix("the "))


def definite(label: str) -> str:
    return label if label.startswith("the ") else f"the {label}"


class Vocabulary:
    """`naming` is what `StudySettings.naming` returns. Labels are for the middle of a sentence."""

    def __init__(self, naming: Mapping[str, Any] | None = None) -> None:
        naming = naming or {}
        self._given = naming.get("given", {})
        self._defaults = naming.get("defaults", {})
        self._methods = naming.get("methods", {})
        self._parameters: dict[str, str] = {}
        self._roles: dict[str, tuple[str, str]] = {}
        self._units: dict[str, str] = {}
        self._states: dict[str, str] = {}
        self._series: set[str] = set()
        self.used: set[str] = set()

    @property
    def given(self) -> list[str]:
        """The user's labels, as `kind.name`. Those that were asked for are also in `used`."""
        return [f"{kind}.{name}" for kind, own in self._given.items() for name in own]

    def learn(self, descriptions: Mapping[str, Any]) -> None:
        """From the attribute `descriptions` of a fit."""
        self._parameters |= descriptions.get("parameters", {})
        self._roles |= descriptions.get("roles", {})
        self._units |= descriptions.get("units", {})
        self._states |= descriptions.get("states", {})
        self._series |= {*descriptions.get("series", ()), *self._states}

    def name(self, name: object) -> str:
        """Of a stock, species, series, driver, fishery or region."""
        if label := self._stated("names", str(name)):
            return label
        for kind in ("catch", "harvest_rate", "lengths"):
            if (owner := str(name).removesuffix(f"_{kind}")) != name:
                return f"{in_words(kind)} of {self.name(owner)}"
        return in_words(name)

    def state(self, name: str) -> str:
        """What is measured of a stock, such as "cod biomass"."""
        return self._stated("names", name) or _as_label(self._states.get(name)) or in_words(name)

    def parameter(self, name: str) -> str:
        if label := self._stated("parameters", name):
            return label
        kind, of = self._roles.get(name, ("", ""))
        if kind in _OF_ROLES and (of or "{}" not in _OF_ROLES[kind]):
            return _OF_ROLES[kind].format(self.name(of))
        owner, dot, own = name.partition(".")
        if dot:
            return f"{in_words(own.replace('.', ' '))} of {self.name(owner)}"
        label = _as_label(self._parameters.get(name))
        if label and sum(_as_label(text) == label for text in self._parameters.values()) == 1:
            return label
        return in_words(name) if len(name) > 2 else f"parameter {name}"

    def as_fitted(self, name: str) -> str:
        """A parameter's heading with its unit, for values that were not converted."""
        unit = self._units.get(name, "1")
        start = "logarithm of " if logarithm_of(unit) else ""
        return self.title(start + self.parameter(name), name, unit)

    def experiment(self, name: str) -> str:
        usual = "the base case" if name == MAIN_EXPERIMENT else f"the experiment “{in_words(name)}”"
        return self._stated("experiments", name) or usual

    def estimator(self, name: str) -> str:
        method = self._methods.get(name, name)
        label = _METHODS.get(method, in_words(method))
        if list(self._methods.values()).count(method) > 1:
            label += f" (“{in_words(name)}”)"
        return self._stated("estimators", name) or label

    def scenario(self, name: str, usual: str = "") -> str:
        """Words that can follow "with"."""
        return self._stated("scenarios", name) or usual or f"the scenario “{in_words(name)}”"

    def unit(self, name: str, unit: str) -> str:
        """The unit in which to show `name`. A logarithm is shown as the quantity itself."""
        unit = logarithm_of(unit) or unit
        if unit.split()[:1] not in ([], ["1"]):
            if unit_words(self._given.get("units", {}).get(name, "")) == unit_words(unit):
                self.used.add(f"units.{name}")
            return unit
        return (self._stated("units", name) or "1") + unit.removeprefix("1")

    def title(self, label: str, name: str, unit: str) -> str:
        """For an axis or a panel."""
        words = unit_words(self.unit(name, unit))
        return heading(label) + (f" ({words})" if words else "")

    def worded(self, message: str) -> str:
        """A message for the console, with labels for its names. Plain words are left alone."""

        def label(found: re.Match[str]) -> str:
            name = found[0]
            if name.isalpha():
                return name
            # A sentence may have given it a capital.
            return known(name) or known(name[0].lower() + name[1:]) or name

        def known(name: str) -> str | None:
            if name in self._parameters or name in self._roles:
                return definite(self.parameter(name))
            if name in self._methods.values():
                return _METHODS.get(name, in_words(name))
            return self.name(name) if name in self._series else None

        text = _IDENTIFIER.sub(label, message)
        return capitalised(without_exponents(text))

    def _stated(self, kind: str, name: str) -> str | None:
        if name in self._given.get(kind, {}):
            self.used.add(f"{kind}.{name}")
            return self._given[kind][name]
        return self._defaults.get(kind, {}).get(name)


def _as_label(description: str | None) -> str | None:
    """Its first phrase without a paper's symbol, unless that is no name for anything."""
    phrase = re.split(r"[,;:]|\.(?:\s|$)", re.sub(r" ?\(\S{1,3}\)", "", description or ""))[0]
    if len(phrase) > _LONGEST_DESCRIPTION or not re.search(r"[^\W\d_]{4}", phrase):
        return None
    first, *others = in_words(phrase).split()
    return " ".join([first.lower() if first.istitle() else first, *others])
