# A tuna on a generated ocean, with a generated catch. Its catch rates fall only as the square root
# of its density. The procedures know nothing of that, nor of space or age.
model: tuna
description: Does a rule that rests on a production model still work if the catch rates are hyperstable?
labels:
  title: Harvest rules for a simulated tuna
  scenarios: {ices: ICES's rule, iccat: ICCAT's albacore rule, islope: Islope}
keep_cohorts: false
ocean:
  generated: true
  grid: {west: 150, east: 270, south: -24, north: 24, degrees: 8}
  first: 1991-01
  last: 2010-12
forage: {substeps: 4}
equations: {substeps: 6}
species:
  tuna:
    growth: {cohorts: 30, max_length_cm: 88, rate: 0.8, weight_factor: 8.6e-6, weight_power: 3.2174}
    maturity: 11
    habitat_groups: 3
climatology: {years: [1991, 2010]}
spin_up: {years: 20}
fisheries:
  purse_seine:
    generate: {ground: {west: 150, east: 270, south: -24, north: 24}, degrees: 8, effort: 150}
    reference_density: 0.05
parameters:
  tuna.oxygen_threshold: 3
  tuna.recruitment_rate: {estimate: true, value: 0.035, truth: 0.035}
  tuna.spawner_crowding: 0.2 # Recruitment falls well before the stock is gone.
  purse_seine.catchability: {estimate: true, value: 0.0006, truth: 0.0006}
  purse_seine.hyperstability: {value: 0.5, truth: 0.5}
  purse_seine.dispersion: {estimate: true, value: 0.01, truth: 0.005}
estimators:
  maximum_likelihood: {tolerance: 0.01}
management:
  years: 20
  replicates: 48
  procedures:
    ices: {rule: ices}
    iccat: {rule: iccat_albacore}
    islope: {rule: islope}
