"""How a fishery's observations scatter: their likelihoods, and the parameters of those."""

from math import inf

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.likelihood_choice import likelihood_named
from shoalcast.core.likelihoods import ERROR_SD, Likelihood, Normal
from shoalcast.core.model import Parameter
from shoalcast.tuna.seapodym.likelihoods import SD_OF_NORMAL_4 as SD_OF_NORMAL_4
from shoalcast.tuna.seapodym.likelihoods import variant_4
from shoalcast.tuna.settings.fishery import Fishery

_OFFSET = 1.0  # Catches are often zero, so a likelihood on the log scale takes ln(1 + catch).


def catch_likelihood(name: str, fishery: Fishery) -> Likelihood:
    """Make the likelihood of the fishery's catch or CPUE. Its parameters are `<name>.<key>`."""
    form = likelihood_named(fishery.likelihood)
    if fishery.catchability_effects and not form.elementwise:
        problem = f"they cannot be fitted with the likelihood {fishery.likelihood}"
        place = f"fisheries.{name}.catchability_effects"
        raise InputError(CONFIG, place, problem, "Choose another `likelihood`")
    # Catch records state no SD, so it is a parameter.
    scale = f"{name}.{ERROR_SD.name}" if form.uses_sd else None
    likelihood = form.for_series(f"{name}.{{}}", scale, _OFFSET if form.log_scale else 0.0)
    return variant_4(fishery.likelihood, likelihood) if fishery.seapodym_rules else likelihood


def length_likelihood(name: str, fishery: Fishery) -> Likelihood:
    """Make the likelihood of each cohort's share of the fishery's length samples."""
    return Normal(f"{name}.length_sd" if fishery.length_error == "constant" else None)


def likelihood_parameters(name: str, fishery: Fishery) -> list[Parameter]:
    """List the parameters of the fishery's likelihoods."""
    parameters: list[Parameter] = []
    if fishery.fit_to != "nothing":
        parameters += catch_likelihood(name, fishery).parameters
    has_lengths = fishery.lengths or (fishery.generate and fishery.generate.sampled_fish)
    if has_lengths and (scale := length_likelihood(name, fishery).scale):
        description = "σ_Q: SD of a cohort's share of a length sample"
        parameters.append(Parameter(scale, 0.02, "1", 0, inf, description))
    return parameters
