# The reef model on Moorea's fringing reef, averaged over its six sites. Fish are sums over
# transects, so they are indices with an estimated catchability.
model: reef
description: How well does a five-group model follow Moorea's fringing reef, and predict its next year?
labels:
  title: The fringing reef of Moorea
  experiments: {estimated_noise: the model with estimated noise}
data:
  file: "{data_dir}/reef/moorea_benthic_cover.csv"
  where: {habitat: Fringing}
  replicates: site
series:
  coral: {column: coral_pct, sd: 0.15, offset: 0.5}
  macroalgae: {column: macroalgae_pct, sd: 0.3, offset: 0.5}
  turf: {column: turf_pct, sd: 0.15, offset: 0.5}
  browsers:
    <<: &fish {file: "{data_dir}/reef/moorea_herbivore_biomass.csv", fill: 0, scale: 0.001, offset: 0.05}
    column: browser
    sd: 0.7
    catchability: 0.2
  grazers:
    <<: *fish
    column: [brusher, cropper, concealed_cropper, scraper, excavator, herbivore_detritivore]
    missing_code: -1
    sd: 0.3
    catchability: 3
estimate:
  - coral_growth
  - coral_capacity
  - macroalgae_growth
  - macroalgae_capacity
  - turf_growth
  - turf_capacity
  - browsers_feeding
  - grazers_feeding
  - catchability_browsers
  - catchability_grazers
parameters:
  coral_capacity: {value: 40, prior_sd: 1}
  macroalgae_capacity: {value: 45, prior_sd: 1}
  turf_capacity: {value: 52, prior_sd: 1}
  grazers_feeding: {value: 0.014}
estimators:
  enks:
    members: 1000
    initial_spread: 0.3
    process_noise: 0.2
    state_scale: log
retrospective: {peels: 5}
forecast:
  horizon: 5
  limits: {coral: 10}

experiments:
  main: {}
  # The SDs that main states are only the medians of priors here.
  estimated_noise:
    estimators:
      enks: null
      state_space:
        hessian: gauss_newton
        intervals: wald
        process_sd: {value: 0.2, prior_sd: 1}
        observation_sd: {prior_sd: 1}
