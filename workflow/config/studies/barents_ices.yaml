# The procedure of Kvamsdal and Sandal (2014) on public series, in million tonnes. Each equation is
# assimilated alone, with the other stocks as controls. Its results are the full models' priors.
model: barents
description: >-
  How fast does Barents Sea cod grow, what is its carrying capacity, and do capelin and herring behave as
  predator and prey or as competitors?
labels:
  title: Cod, capelin and herring in the Barents Sea
  experiments:
    cod: the published model of cod alone
    cod_fed: the model of cod alone with realistic meals
    capelin: the model of capelin alone
    herring: the model of herring alone
    main: the predation model
    alternative: the competition model
    estimated_noise: the predation model with estimated noise
    temperature: the model with temperature
  scenarios: {rate_20: a yearly harvest rate of 20%, rate_50: a yearly harvest rate of 50%}
data: "{data_dir}/barents/barents_annual.csv"
start: 1972
end: 2011
substeps: 3
series:
  cod: {column: cod_tsb_t, scale: 1.0e-6, sd: 0.3}
  capelin: {column: capelin_tsb_t, scale: 1.0e-6, sd: 0.3}
  # An index of two-year-olds, whose catchability is estimated.
  herring: {column: herring_barents_age2_index, sd: 1.0, catchability: 0.01}
drivers:
  cod_catch: {column: cod_landings_t, scale: 1.0e-6}
  capelin_catch: {column: capelin_catch_t, scale: 1.0e-6, fill: 0}
  # The previous year's recruits are used as the inflow, with a weight of one gram each.
  inflow: {column: herring_recruits_age0_thousands, scale: 1.0e-9, lag: 1, fill: 0}
estimators:
  enks:
    members: 1000
    initial_spread: 0.3
    process_noise: {sd: {cod: 0.12, capelin: 0.7, herring: 0.7}}
    controls:
      cod_catch: &landings {between: [1, 1.2], every: 1}
      capelin_catch: *landings
      inflow: {sd: 0.05, every: 1}

experiments:
  # The paper's own cod equation. Its intensities of predation are per kilogram but were applied to
  # tonnes, so the cod's consumption has almost no effect.
  cod:
    <<: &cod_alone
      advice: false
      start: 1950
      end: 2007
      substeps: 1
      series: {cod: {error: proportional}}
      controlled: [capelin, herring]
      estimate: [alpha_1, alpha_2, alpha_3, alpha_4]
      estimators:
        enks:
          process_noise: {kind: adaptive, sd: null}
          controls:
            capelin_catch: null
            inflow: null
            capelin: &stock {sd: 0.1, every: 1}
            herring: *stock
    parameters: {alpha_7: -7.97, alpha_12: -10.40}
  # The same with consumption of the observed size, as in the full models.
  cod_fed: *cod_alone
  capelin:
    advice: false
    controlled: [cod, herring]
    estimate: [alpha_5, alpha_6, alpha_7, alpha_8]
    estimators:
      enks:
        process_noise: {sd: 0.7}
        controls: {cod_catch: null, inflow: null, cod: *stock, herring: *stock}
        prior_search: {alpha_5: [-2.3, -1.6, -0.9, -0.2]}
  herring:
    advice: false
    controlled: [cod, capelin]
    estimate: [alpha_9, alpha_10, alpha_11, alpha_12, alpha_13, catchability_herring]
    estimators:
      enks:
        process_noise: {sd: 0.7}
        controls: {cod_catch: null, capelin_catch: null, cod: *stock, capelin: *stock}
        prior_search: {alpha_9: [-3.0, -2.3, -1.6]}
  main:
    priors_from:
      cod_fed/enks: [alpha_1, alpha_2]
      capelin/enks: [alpha_5, alpha_6]
      herring/enks: [alpha_9, alpha_10, alpha_13, catchability_herring]
    retrospective: {peels: 5}
    forecast:
      horizon: 10
      scenarios:
        status_quo: {}
        rate_20: {harvest_rate: {cod: 0.2}}
        rate_50: {harvest_rate: {cod: 0.5}}
      limits: {cod: 1.0}
  alternative:
    model: barents_alternative
    priors_from:
      cod_fed/enks: [alpha_1, alpha_2]
      capelin/enks: [alpha_5]
      herring/enks: [alpha_9, alpha_13, catchability_herring]
  # The main model in one fit, with its noise estimated. No choice here used the years after 2006.
  estimated_noise: &estimated_noise
    step: 0.25
    parameters:
      initial_herring: {value: 1, estimate: true, prior_sd: 1}
    estimators:
      enks: null
      state_space:
        hessian: gauss_newton
        intervals: wald
        observation_sd:
          all: {prior: {distribution: lognormal, median: 0.1, sd: 1}}
          herring: {prior: {distribution: lognormal, median: 0.7, sd: 0.7}}
    retrospective: {peels: 5}
  # Of lags from 1 to 4 years, 1 fitted the years up to 2006 best.
  temperature:
    <<: *estimated_noise
    model: barents_temperature
    drivers:
      temperature:
        file: "{data_dir}/barents/kola_temperature_monthly.csv"
        column: temperature_c
        replicates: month
        lag: 1
