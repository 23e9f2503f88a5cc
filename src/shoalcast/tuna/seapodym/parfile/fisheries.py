"""A parfile's fisheries and their parameters."""

from typing import Any

from shoalcast.tuna.seapodym.parfile.document import Document
from shoalcast.tuna.seapodym.parfile.parameters import Origin, Parameters

_LIKELIHOODS = {
    2: "lognormal",
    3: "poisson",
    4: "negative_binomial",
    5: "zero_inflated",
    6: "truncated_poisson",
}
_VERSION_LIKELIHOODS = {
    "seapodym_4": {1: "normal", 10: "concentrated"},
    "seapodym_2": {1: "concentrated"},
}
_SELECTIVITIES = {
    1: ("saturating", "selectivity_half_length"),
    2: ("logistic", "selectivity_slope"),
    3: ("dome", "selectivity_width"),
}


def fishery_settings(
    document: Document, species: str, version: str, parameters: Parameters, suffix: str
) -> dict[str, dict[str, Any]]:
    """Those that catch this species. `suffix` tells a fleet's fisheries apart among species."""
    count = document.whole("nb_fishery", default=0)
    if count <= 0:
        return {}
    names = document.words("list_fishery_name", count)
    active = document.numbers(f"mask_fishery_sp/{species}", count)
    columns = {
        "no_effort": document.numbers(f"mask_fishery_no_effort/{species}", count, 0),
        "fitted": document.numbers(f"mask_fishery_likelihood/{species}", count, 1),
        "tonnes": document.numbers("fishery_catch_units", count, 1),
        "effort_scale": document.numbers("eff_units_converter", count, 1),
    }
    own = [index for index in range(count) if active[index]]
    if not own:
        return {}
    kinds = document.numbers(f"likelihood_types/{species}", own[-1] + 1)
    fisheries = {}
    for index in own:
        row = {key: values[index] for key, values in columns.items()}
        fishery = _data(document, names[index], species, version, row)
        fishery["likelihood"] = _likelihood(document, kinds[index], version)
        reader = _ParameterReader(document, parameters, names[index], suffix, species)
        fishery["selectivity"] = reader.selectivity(version)
        if fishery["driven_by"] == "effort":
            reader.catchability()
        if fishery["fit_to"] != "nothing":
            reader.errors(fishery["likelihood"])
        fisheries[names[index] + suffix] = fishery
    return fisheries


def _data(
    document: Document, name: str, species: str, version: str, row: dict[str, float]
) -> dict[str, Any]:
    modern = version == "seapodym_4"
    to_catch = document.is_on("like_c_cpue" if modern else "data_type", default=True)
    layout = {"format": "seapodym" if modern else "seapodym_2", "effort_scale": row["effort_scale"]}
    fishery: dict[str, Any] = {
        "species": species,
        "driven_by": "catch" if row["no_effort"] else "effort",
        "catch_unit": "tonnes" if row["tonnes"] else "numbers",
        "fit_to": ("catch" if to_catch or row["no_effort"] else "cpue")
        if row["fitted"]
        else "nothing",
        "data": [
            {"file": path, "fishery": name, **layout} for path in _files(document, "catch", species)
        ],
        "seapodym_rules": modern,
    }
    if not fishery["data"]:
        raise document.error(
            "file_catch_data", f"{name} is active but there is no file", "Name one"
        )
    if not row["no_effort"] and document.has("degrade_fishery_reso_deg", "value"):
        fishery["coarsen_degrees"] = document.number("degrade_fishery_reso_deg")
    if document.is_on("frq_likelihood", species):
        files = _files(document, "frq", species)
        fishery["lengths"] = [
            {"file": path, "format": "seapodym", "fishery": name} for path in files
        ]
        fishery["length_error"] = "by_sample_size" if modern else "constant"
    return fishery


def _files(document: Document, kind: str, species: str) -> list[str]:
    tag = f"file_{kind}_data"
    folder = document.folder("strdir_fisheries")
    count = min(document.whole(f"{tag}/nb_files", species, 0), 1000)
    return [
        f"{folder}/{document.file_name(f'{tag}/{species}', f'file{n + 1}')}" for n in range(count)
    ]


def _likelihood(document: Document, kind: float, version: str) -> str:
    known: dict[Any, str] = _LIKELIHOODS | _VERSION_LIKELIHOODS[version]
    if kind not in known:
        raise document.error(
            "likelihood_types", f"type {kind:g} is not supported", f"Use one of {sorted(known)}"
        )
    return known[kind]


class _ParameterReader:
    def __init__(
        self, document: Document, parameters: Parameters, fleet: str, suffix: str, species: str
    ) -> None:
        self._document = document
        self._parameters = parameters
        self._fleet = fleet
        self._owner = fleet + suffix
        self._species = species

    def catchability(self) -> None:
        self._read("catchability", "q_sp_fishery")
        trend = self._document.number(f"q_sp_fishery/{self._fleet}/variable", "dyn", 0)
        self._parameters.fix(f"{self._owner}.catchability_trend", trend)

    def selectivity(self, version: str) -> str:
        tag = f"s_sp_fishery/{self._fleet}/function_type"
        if (kind := self._document.whole(tag)) not in _SELECTIVITIES:
            raise self._document.error(tag, f"type {kind} is not supported", "Use 1, 2 or 3")
        shape, main = _SELECTIVITIES[kind]
        if (shape, version) == ("dome", "seapodym_2"):
            shape = "manual_dome"
            main = "selectivity_spread"
        self._read(main, "s_sp_fishery")
        if kind > 1:
            self._read("selectivity_length", "s_sp_fishery", "/length_threshold", (0, 500))
        if kind > 2:
            self._read("selectivity_plateau", "s_sp_fishery", "/right_asymptote", (0, 1))
        return shape

    def errors(self, likelihood: str) -> None:
        estimated = self._document.is_on("likelihood_parameters/variables", "use")
        spread = (
            "error_sd" if likelihood == "lognormal" else "dispersion",
            "likelihood_parameters",
            (1e-6, 100),
        )
        zeros = ("zero_share", "prob_zero", (0, 0.999))
        wanted: dict[str, list] = {
            "lognormal": [spread],
            "negative_binomial": [spread],
            "zero_inflated": [spread, zeros],
        }
        for name, block, limits in wanted.get(likelihood, []):
            origin = Origin(f"{block}/{self._fleet}", self._species)
            if name == "zero_share" and not self._document.has(*origin):
                self._parameters.fix(f"{self._owner}.{name}", 0.5)
                continue
            if name != "zero_share" and self._document.number(*origin) <= 0:
                raise self._document.error(
                    origin.tag, "this likelihood needs a value above 0", "Give one"
                )
            self._parameters.read_switched(f"{self._owner}.{name}", origin, estimated, limits)

    def _read(
        self, name: str, block: str, child: str = "", limits: tuple[float, float] | None = None
    ) -> None:
        origin = Origin(f"{block}/{self._fleet}{child}", self._species)
        allowed = self._document.is_on(f"{block}/variables", "use")
        self._parameters.read(f"{self._owner}.{name}", origin, allowed, limits)
