# Experiment (11) of Kvamsdal and Sandal (2014): exact observations that the filter treats as noisy.
model: predator_prey
description: Does the filter recover three parameters of a noisy predator and its prey?
labels: {title: A predator and its prey}
start: 0
end: 50
generate:
  exact: true
  process_noise: &noise {kind: additive, sd: 0.2}
series:
  predator: &seen {error: normal, sd: 0.2}
  prey: *seen
estimators:
  enkf:
    members: 500
    initial_spread: *noise
    process_noise: *noise
