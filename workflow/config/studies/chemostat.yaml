# Kot's chemostat, forced hard enough to be chaotic. Time is in hours.
model: chemostat
description: Can a filter follow a chaotic chemostat more closely than its observations do?
labels: {title: A chaotic chemostat}
start: 0
end: 720
generate: {every: 6}
series:
  substrate: &seen {sd: 0.2}
  prey: *seen
  predator: *seen
parameters:
  prey_growth: {estimate: true, value: 0.55, prior_sd: 0.15}
  predator_growth: {estimate: true, value: 0.18, prior_sd: 0.15}
  forcing: {estimate: true, value: 0.5, prior_sd: 0.5}
estimators:
  enkf:
    initial_spread: 0.2
    process_noise: 0.005
retrospective: {peels: 4, every: 48}
