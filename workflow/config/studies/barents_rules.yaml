# Rules for cod in the predation model of the Barents Sea, in million tonnes. The fit is that of the
# experiment `estimated_noise` in barents_ices.yaml. Every procedure assesses cod alone, and is tuned
# to the same chance of the green quadrant, so that their catches can be compared.
model: barents
description: Does a rule for Barents Sea cod that knows about capelin do better than one that does not?
labels:
  title: Harvest rules for Barents Sea cod
  scenarios:
    index: the index rule
    single: the single-species rule
    harder: the hard capelin rule
    softer: the soft capelin rule
data: "{data_dir}/barents/barents_annual.csv"
start: 1972
end: 2011
step: 0.25
substeps: 3
series:
  cod: {column: cod_tsb_t, scale: 1.0e-6, sd: 0.3}
  capelin: {column: capelin_tsb_t, scale: 1.0e-6, sd: 0.3}
  herring: {column: herring_barents_age2_index, sd: 1.0, catchability: 0.01}
drivers:
  cod_catch: {column: cod_landings_t, scale: 1.0e-6}
  capelin_catch: {column: capelin_catch_t, scale: 1.0e-6, fill: 0}
  inflow: {column: herring_recruits_age0_thousands, scale: 1.0e-9, lag: 1, fill: 0}
parameters:
  initial_herring: {value: 1, estimate: true, prior_sd: 1}
estimators:
  state_space:
    hessian: gauss_newton
    intervals: wald
    observation_sd:
      all: {prior: {distribution: lognormal, median: 0.1, sd: 1}}
      herring: {prior: {distribution: lognormal, median: 0.7, sd: 0.7}}
advice: false
management:
  years: 20
  limit: {cod: 1.0}
  objectives: {cod: {risk: 0.05}}
  assessment:
    series: {cod: {absolute: true}}
  procedures:
    index:
      cod:
        rule: islope
        tune: {setting: first_share, target: 0.6, between: [0.8, 1.6]}
      capelin: &closed {rule: constant_catch, catch: 0}
    single:
      cod:
        rule: hockey_stick
        tune: &to_green {setting: f_msy_share, target: 0.6, between: [0.8, 1.1]}
      capelin: *closed
    harder: # While capelin are under a million tonnes, F is 1.5 times as high.
      cod: {rule: prey_aware, prey: capelin, prey_trigger: 1, factor: 1.5, tune: *to_green}
      capelin: *closed
    softer:
      cod: {rule: prey_aware, prey: capelin, prey_trigger: 1, factor: 0.67, tune: *to_green}
      capelin: *closed
