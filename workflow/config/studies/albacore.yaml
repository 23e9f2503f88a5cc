# South Atlantic albacore, 1967 to 1989 (Polacheck et al. 1993), in thousand tonnes.
# docs/validation-stocks.md compares each experiment with another program.
model: surplus_production
description: What was the status of South Atlantic albacore in 1989, and what catch could it sustain?
labels:
  title: South Atlantic albacore
  units: {biomass: thousand tonnes}
  experiments:
    continuous: the continuous model without priors
    equal_sds: the model with equal errors
    meyer_millar: the model of Meyer and Millar
data:
  file: "{data_dir}/stocks/polacheck.csv"
  where: {stock: albacore}
series:
  cpue: {}

experiments:
  # The starter's settings.
  main:
    estimators:
      state_space:
        process_sd: {prior: {distribution: lognormal, median: 0.1, sd: 0.7}}
    retrospective: {peels: 5}
    forecast:
      scenarios:
        status_quo: {}
        f_msy: {f_msy_share: 1}
        hockey_stick: {hockey_stick: {f_msy_share: 0.8, limit: 0.3}}
  # As close as possible to SPiCT's Schaefer model without priors. SPiCT also has error in the catch.
  continuous:
    dynamics: continuous
    estimators:
      state_space: {priors: false, intervals: wald}
    retrospective: {peels: 5}
  # The model of TMB's reference fits.
  equal_sds:
    parameters: {initial_share: 1}
    estimators:
      state_space: {priors: false, intervals: wald, equal_sds: true}
  # Meyer and Millar (1999).
  meyer_millar:
    parameters:
      initial_share: 1
      K: {prior: {distribution: lognormal, median: 154.9194, sd: 0.5157, lower: 10, upper: 1000}}
      r: {prior: {distribution: lognormal, median: 0.251579, sd: 0.51, lower: 0.01, upper: 1.2}}
      catchability_cpue:
        prior: {distribution: inverse_gamma, shape: 0.001, scale: 0.001, lower: 0.01, upper: 2}
    estimators:
      nuts:
        process_sd: {prior: {distribution: gamma, of: precision, shape: 3.785518, rate: 0.010223}}
        observation_sd: {prior: {distribution: gamma, of: precision, shape: 1.708603, rate: 0.008613854}}
