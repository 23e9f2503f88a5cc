# The Barents Sea models of Kvamsdal and Sandal (2014), on data that the main model generates.
# Stocks are in million tonnes.
model: barents
description: >-
  Can yearly estimates of three stocks distinguish the main model from the alternative one, and what risk
  to the cod does each harvest rule carry?
labels:
  title: A simulated Barents Sea
  experiments:
    cod: the model of cod alone
    main: the predation model
    alternative: the competition model
  scenarios: {moderate: a yearly harvest rate of 25%, heavy: a yearly harvest rate of 60%}
start: 1960
end: 2010
substeps: 3
generate:
  process_noise: 0.08
  drivers:
    cod_harvest_rate: {median: 0.3, sd: 0.35, persistence: 0.8}
    capelin_harvest_rate: {median: 0.05, sd: 0.8, persistence: 0.6}
    inflow: {median: 0.02, sd: 0.8}
series:
  cod: {sd: 0.15}
  capelin: {sd: 0.15}
  herring: {sd: 0.3}
parameters:
  alpha_1: {truth: -0.55}
  alpha_2: {truth: 15.6}
  alpha_5: {truth: -0.3, value: -0.6}
  alpha_7: {truth: -1.6}
  alpha_9: {truth: -1.9}
advice: false  # Set it to true for reference points and the Kobe plot.
estimators:
  enks:
    initial_spread: 0.15
    process_noise: 0.08

# Three yearly series cannot determine 13 coefficients, so each has a stated prior. They are
# logarithms, so a prior_sd of 0.5 allows a factor of 2.7 either way.
experiments:
  cod:
    controlled: [capelin, herring]
    estimate: [alpha_1, alpha_2, alpha_3, alpha_4, alpha_7]
    parameters: &cod_priors
      alpha_1: {prior_sd: 1}
      alpha_2: {prior_sd: 0.5}
      alpha_3: {prior_sd: 0.5}
      alpha_4: {prior_sd: 0.5}
      alpha_7: {prior_sd: 0.5}  # If this were fixed, alpha_3 would have to make up for its error.
    estimators:
      enks: {prior_search: {alpha_1: [-2.3, 0, 0.7]}}
  main:
    priors_from: &from_cod {cod/enks: [alpha_1, alpha_2]}
    parameters:
      <<: &shared_priors
        <<: *cod_priors
        # Only the medians are passed on. With their SDs too, the cod's data would count twice.
        alpha_1: {prior_sd: 0.5}
        alpha_5: {prior_sd: 0.4}  # A wider prior allows growth that is too fast for the time step.
        alpha_9: {prior_sd: 0.7}
        alpha_12: {prior_sd: 1}
        alpha_13: {prior_sd: 0.5}
      alpha_6: {prior_sd: 0.3}
      alpha_8: {prior_sd: 0.5}
      alpha_10: {prior_sd: 0.5}
      alpha_11: {prior_sd: 0.5}
    retrospective: {peels: 5}
    forecast:
      horizon: 15
      scenarios:
        status_quo: {}
        moderate: {harvest_rate: {cod: 0.25}}
        heavy: {harvest_rate: {cod: 0.6}}
      limits: {cod: 1.5}
  alternative:
    model: barents_alternative
    generate: {model: barents}
    priors_from: *from_cod
    parameters: {<<: *shared_priors, alpha_14: {prior_sd: 0.3}}
