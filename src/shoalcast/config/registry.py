"""Every model and estimator that a config can name, with its class of settings.

Entries are import paths, so that planning a run loads neither JAX nor an unused model.
"""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from shoalcast.errors import suggest

_EQUATIONS = "barents barents_alternative chemostat reef predator_prey lorenz63 lorenz96 equations"

MODELS = {
    "tuna": "shoalcast.config.tuna:TunaStudy",
    "transect": "shoalcast.config.transect:TransectStudy",
    **dict.fromkeys(_EQUATIONS.split(), "shoalcast.config.equations:EquationStudy"),
}

ESTIMATORS = {
    "maximum_likelihood": "shoalcast.config.likelihood_fit:LikelihoodFit",
    "enkf": "shoalcast.config.ensemble:PerturbedFilter",
    "square_root": "shoalcast.config.ensemble:SquareRootFilter",
    "letkf": "shoalcast.config.ensemble:LocalFilter",
    "enks": "shoalcast.config.ensemble:KalmanSmoother",
    "es_mda": "shoalcast.config.ensemble:IterativeSmoother",
}


def settings_class(registry: Mapping[str, str], key: str, given: Any) -> Any:
    """The class that validates the block `given`, whose `key` names an entry of the registry."""
    if not isinstance(given, Mapping):
        raise ValueError("this should be a block of settings. Indent `key: value` lines under it")
    name = given.get(key)
    if not isinstance(name, str) or name not in registry:
        problem = f"`{key}` is missing" if name is None else f"{key} '{name}' is unknown"
        raise ValueError(f"{problem}. {suggest(str(name), registry)}")
    return resolve_name(registry[name])
