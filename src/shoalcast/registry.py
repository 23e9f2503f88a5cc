"""Every model and estimator that a config can name, with its class of settings.

Shared code reaches a family or an estimator only from here. Entries are import paths, so that
planning a run loads neither JAX nor an unused model.
"""

_EQUATIONS = (
    "barents barents_alternative barents_temperature chemostat reef predator_prey lorenz63 "
    "lorenz96 equations"
)

MODELS = {
    "tuna": "shoalcast.tuna.settings.study:TunaStudy",
    "transect": "shoalcast.transect.settings.study:TransectStudy",
    **dict.fromkeys(_EQUATIONS.split(), "shoalcast.equations.settings:EquationStudy"),
    "surplus_production": "shoalcast.equations.surplus.settings:SurplusStudy",
}

ESTIMATORS = {
    "maximum_likelihood": "shoalcast.estimators.likelihood.settings:LikelihoodFit",
    "enkf": "shoalcast.estimators.ensemble.settings:PerturbedFilter",
    "square_root": "shoalcast.estimators.ensemble.settings:SquareRootFilter",
    "letkf": "shoalcast.estimators.ensemble.settings:LocalFilter",
    "enks": "shoalcast.estimators.ensemble.settings:KalmanSmoother",
    "es_mda": "shoalcast.estimators.ensemble.settings:IterativeSmoother",
    "state_space": "shoalcast.estimators.state_space.settings:StateSpace",
    "nuts": "shoalcast.estimators.nuts.settings:Nuts",
}

LIKELIHOODS = {
    "normal": "shoalcast.core.likelihoods:Normal",
    "lognormal": "shoalcast.core.likelihoods:LogNormal",
    "concentrated": "shoalcast.core.pooled_likelihoods:Concentrated",
    "poisson": "shoalcast.core.count_likelihoods:Poisson",
    "truncated_poisson": "shoalcast.core.count_likelihoods:TruncatedPoisson",
    "negative_binomial": "shoalcast.core.count_likelihoods:NegativeBinomial",
    "power_negative_binomial": "shoalcast.core.count_likelihoods:POWER_NEGATIVE_BINOMIAL",
    "zero_inflated": "shoalcast.core.count_likelihoods:ZERO_INFLATED",
}
"""Each is a subclass of `Likelihood`, or an instance of one."""

LIKELIHOOD_LOADER = "shoalcast.core.likelihood_choice:likelihood_named"
"""Makes the likelihood that a name stands for."""

PRIORS = {
    "normal": "shoalcast.core.distributions:Normal",
    "lognormal": "shoalcast.core.distributions:LogNormal",
    "gamma": "shoalcast.core.distributions:Gamma",
    "inverse_gamma": "shoalcast.core.distributions:InverseGamma",
    "uniform": "shoalcast.core.distributions:Uniform",
}

HARVEST_RULES = {
    "constant_catch": "shoalcast.management.rules:constant_catch",
    "constant_rate": "shoalcast.management.rules:constant_rate",
    "f_msy": "shoalcast.management.rules:f_msy",
    "hockey_stick": "shoalcast.management.rules:hockey_stick",
    "ices": "shoalcast.management.rules:ices",
    "prey_aware": "shoalcast.management.rules:prey_aware",
    "iccat_albacore": "shoalcast.management.rules:iccat_albacore",
    "iotc_bigeye": "shoalcast.management.rules:iotc_bigeye",
    "two_over_three": "shoalcast.management.index_rules:two_over_three",
    "rb": "shoalcast.management.index_rules:rb",
    "chr": "shoalcast.management.index_rules:constant_harvest_ratio",
    "islope": "shoalcast.management.index_rules:islope",
    "itarget": "shoalcast.management.index_rules:itarget",
}

PROCEDURE_MODEL = "shoalcast.equations.surplus.procedure_model:procedure_model"
"""Builds the assessment that a management procedure refits."""

OWN_CODE_LOADER = "shoalcast.io.own_code:load"
"""Runs the user's file for a name of the form `file.py:name`."""

AWAITED_FILES = "shoalcast.public.wiring:awaited_files"
"""Lists the missing files that a run with `public_data` will make."""
