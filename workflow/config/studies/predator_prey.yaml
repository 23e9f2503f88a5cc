# The predator and prey of experiment (11) in Kvamsdal and Sandal (2014).
model: predator_prey
description: Does the filter recover three parameters of a noisy predator and its prey?
labels:
  title: A predator and its prey
  experiments: {as_published: the experiment as published}
start: 0
end: 50
generate:
  process_noise: &noise {kind: additive, sd: 0.2}
series:
  predator: &seen {error: normal, sd: 0.2}
  prey: *seen
parameters:  # The true values are 0.5, 1.5 and 0.5.
  predator_growth: {value: 0.6, prior_sd: 0.5}
  prey_growth: {value: 1.2, prior_sd: 0.5}
  predation: {value: 0.4, prior_sd: 0.5}
estimators:
  enkf:
    initial_spread: *noise
    process_noise: *noise

experiments:
  main: {}
  as_published:
    expected_shortfall: >-
      As in the paper, the observations are exact, but the filter treats them as noisy, and its priors
      are centred on the true values. So its intervals are wider than its errors.
    generate: {exact: true}
    parameters: null
    estimators:
      enkf: {members: 500}
