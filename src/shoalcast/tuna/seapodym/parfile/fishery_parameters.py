"""The parameters of a parfile's fisheries."""

from dataclasses import dataclass
from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.parameters import Origin, Parameters

_SELECTIVITIES = {
    1: ("saturating", "selectivity_half_length"),
    2: ("logistic", "selectivity_slope"),
    3: ("dome", "selectivity_width"),
}
_MOST_DISPERSION = {"seapodym_4": 30, "seapodym_2": 100}


@dataclass(frozen=True)
class FisheryParameters:
    """`fleet` is the name in the parfile, and `owner` that in the study."""

    document: Document
    parameters: Parameters
    version: str
    fleet: str
    owner: str
    species: str

    def read(self, fishery: dict[str, Any], adult_lengths: list[float]) -> str:
        """Returns the shape of its selectivity."""
        shape = self._selectivity(adult_lengths)
        if fishery["driven_by"] == "effort":
            self._read("catchability", "q_sp_fishery")
            trend = self.document.number(f"q_sp_fishery/{self.fleet}/variable", "dyn", 0)
            self.parameters.fix(f"{self.owner}.catchability_trend", trend)
        if fishery["fit_to"] != "nothing":
            self._errors(fishery["likelihood"])
        return shape

    def _selectivity(self, adult_lengths: list[float]) -> str:
        tag = f"s_sp_fishery/{self.fleet}/function_type"
        if (kind := self.document.whole(tag)) not in _SELECTIVITIES:
            raise self.document.error(tag, f"type {kind} is not supported", "Use 1, 2 or 3")
        shape, main = _SELECTIVITIES[kind]
        if (shape, self.version) == ("dome", "seapodym_2"):
            shape = "manual_dome"
            main = "selectivity_spread"
        self._read(main, "s_sp_fishery")
        if kind > 1 and self.version == "seapodym_2":
            self._read("selectivity_length", "s_sp_fishery", "/length_threshold", (0, 500))
        elif kind > 1:
            origin = Origin(f"s_sp_fishery/{self.fleet}/length_threshold", self.species)
            estimated = all(map(self.document.is_used, ("s_sp_fishery/variables", origin.tag)))
            limits = adult_lengths[0], adult_lengths[-1] + 10
            name = f"{self.owner}.selectivity_length"
            self.parameters.read_switched(name, origin, estimated, limits)
        if kind > 2:
            self._read("selectivity_plateau", "s_sp_fishery", "/right_asymptote", (0, 1))
        return shape

    def _errors(self, likelihood: str) -> None:
        if likelihood not in ("lognormal", "negative_binomial", "zero_inflated"):
            return
        estimated = self.document.is_used("likelihood_parameters/variables")
        origin = Origin(f"likelihood_parameters/{self.fleet}", self.species)
        if self.document.number(*origin) <= 0:
            problem = "this likelihood needs a value above 0"
            raise self.document.error(origin.tag, problem, "Give one")
        name = f"{self.owner}.{'error_sd' if likelihood == 'lognormal' else 'dispersion'}"
        always_fixed = (likelihood, self.version) == ("lognormal", "seapodym_4")
        limits = 1e-6, _MOST_DISPERSION[self.version]
        self.parameters.read_switched(name, origin, estimated and not always_fixed, limits)
        if likelihood != "zero_inflated":
            return
        name = f"{self.owner}.zero_share"
        origin = Origin(f"prob_zero/{self.fleet}", self.species)
        if self.document.has(*origin):
            self.parameters.read_switched(name, origin, estimated, (0, 0.999))
            return
        self.parameters.fix(name, 0.5)
        if estimated or self.document.has("prob_zero"):
            self.document.warn(
                origin.tag, "it is missing, and stays at 0.5. Give it to set or estimate it"
            )

    def _read(
        self, name: str, block: str, child: str = "", limits: tuple[float, float] | None = None
    ) -> None:
        origin = Origin(f"{block}/{self.fleet}{child}", self.species)
        allowed = self.document.is_used(f"{block}/variables")
        self.parameters.read(f"{self.owner}.{name}", origin, allowed, limits)
