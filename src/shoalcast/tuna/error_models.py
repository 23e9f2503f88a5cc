"""How a fishery's observations scatter: their likelihoods, and the parameters of those."""

from math import inf

from shoalcast.core import pooled_likelihoods as pooled
from shoalcast.core.count_likelihoods import NegativeBinomial, Poisson, TruncatedPoisson
from shoalcast.core.likelihoods import Likelihood, LogNormal, Normal
from shoalcast.core.model import Parameter
from shoalcast.tuna.seapodym import likelihoods as seapodym
from shoalcast.tuna.settings.fishery import Fishery

SD_OF_NORMAL_4 = 3.0
_PARAMETERS = {
    "error_sd": (1.0, "1", 0, inf, "SD of an observation, or of ln(1 + it)"),
    "dispersion": (0.05, "1", 0, inf, "β: the variance is the mean times 1 + 1/β"),
    "variance_power": (1.5, "1", 1, 2, "k: the variance grows as this power of the mean"),
    "zero_share": (0.1, "1", 0, 0.999, "p: records that are zero whatever the stock"),
    "length_sd": (0.02, "1", 0, inf, "σ_Q: SD of a cohort's share of a length sample"),
}


def catch_likelihood(name: str, fishery: Fishery) -> Likelihood:
    sd, beta, zeros = (f"{name}.{key}" for key in ("error_sd", "dispersion", "zero_share"))
    forms: dict[str, Likelihood] = {
        "concentrated": pooled.Concentrated(),
        "normal": Normal(sd),
        "lognormal": LogNormal(sd, offset=1.0),
        "poisson": Poisson(),
        "truncated_poisson": TruncatedPoisson(),
        "negative_binomial": NegativeBinomial(beta, skips_unpredicted=fishery.seapodym_rules),
        "power_negative_binomial": NegativeBinomial(beta, power=f"{name}.variance_power"),
        "zero_inflated": NegativeBinomial(beta, zeros, skips_unpredicted=fishery.seapodym_rules),
    }
    if fishery.seapodym_rules:
        forms["normal"] = seapodym.Normal4()
        forms["lognormal"] = seapodym.LogNormal4(sd, offset=1.0)
        forms["poisson"] = seapodym.Poisson4()
        forms["truncated_poisson"] = seapodym.TruncatedPoisson4()
        forms["concentrated"] = seapodym.Concentrated4()
    return forms[fishery.likelihood]


def length_likelihood(name: str, fishery: Fishery) -> Likelihood:
    return Normal(f"{name}.length_sd" if fishery.length_error == "constant" else None)


def likelihood_parameters(name: str, fishery: Fishery) -> list[Parameter]:
    names = () if fishery.fit_to == "nothing" else catch_likelihood(name, fishery).parameter_names
    if fishery.lengths or (fishery.generate and fishery.generate.sampled_fish):
        names += length_likelihood(name, fishery).parameter_names
    return [Parameter(one, *_PARAMETERS[one.partition(".")[2]]) for one in names]
