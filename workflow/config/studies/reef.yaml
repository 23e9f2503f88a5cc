# The five-group reef of Boone et al. (2014), with values at which all five persist.
model: reef
description: >-
  Can yearly counts recover how coral, algae and fish affect one another, and what would fishing
  the browsers do to the coral?
labels:
  title: A simulated coral reef
  scenarios: {browsers_fished: heavy fishing of the browsers}
start: 0
end: 30
generate: {}
series:
  coral: &seen {sd: 0.1}
  macroalgae: *seen
  turf: *seen
  browsers: *seen
  grazers: *seen
parameters:
  coral_growth: {estimate: true, value: 0.6}
  coral_capacity: {estimate: true, value: 50}
  macroalgae_growth: {estimate: true, value: 0.9}
  turf_growth: {estimate: true, value: 1.1}
  browsers_feeding: {estimate: true, value: 0.05}
  grazers_feeding: {estimate: true, value: 0.025}
estimators:
  es_mda: {}
  maximum_likelihood: {}
retrospective: {peels: 5, every: 4}
forecast:
  horizon: 20
  scenarios:
    status_quo: {}
    browsers_fished: {harvest_rate: {browsers: 0.8}}
  limits: {coral: 30}
toolbox:
  twin: {replicates: 20}
  profiles: [coral_growth, coral_capacity]
  projections: [[coral_growth, coral_capacity]]
  starts: 5
