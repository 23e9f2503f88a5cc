# Skipjack on a generated ocean. The catch is generated with the true values, and then fitted from
# wrong starting values. Three more experiments show competition with bigeye.
model: tuna
description: >-
  Can catch, effort and lengths recover how skipjack choose their habitat and move, what does
  fishing do to them, and how much do skipjack and bigeye cost each other?
labels:
  title: Skipjack and bigeye in a simulated Pacific
  names: {purse_seine: the purse seine fleet, pole_and_line: the pole-and-line fleet}
  experiments: {skipjack_alone: skipjack alone, bigeye_alone: bigeye alone, together: both species}
  scenarios:
    doubled: twice the effort
    closed_equator: a closure on the equator
    outlook: two more years at half the effort
threads: 2
keep_cohorts: false

ocean:
  generated: true
  grid: {west: 150, east: 270, south: -24, north: 24, degrees: 4}
  first: 2001-01
  last: 2004-12
forage: {substeps: 8}
equations: {substeps: 8}
regions:
  west: {west: 150, east: 210, south: -24, north: 24}
  east: {west: 210, east: 270, south: -24, north: 24}

species:
  skipjack:
    growth: {cohorts: 30, max_length_cm: 88, rate: 0.8, weight_factor: 8.6e-6, weight_power: 3.2174}
    maturity: 11
    habitat_groups: 3
climatology: {years: [2001, 2004]}
spin_up: {years: 15}

fisheries:
  purse_seine:
    generate:
      ground: {west: 154, east: 234, south: -12, north: 12}
      degrees: 8
      effort: 200
      sampled_fish: 2000
    selectivity: dome
    after_records: [2001, 2004]
  pole_and_line:
    generate: {ground: {west: 162, east: 262, south: -20, north: 20}, degrees: 4, effort: 20}
    after_records: [2001, 2004]

parameters:
  skipjack.oxygen_threshold: 3
  skipjack.recruitment_rate: 0.1
  skipjack.spawner_crowding: 0.8
  skipjack.adult_temperature: {estimate: true, value: 25, truth: 26, lower: 18, upper: 30}
  skipjack.swimming_speed: {estimate: true, value: 0.4, truth: 0.5, upper: 2}
  skipjack.diffusion_scale: {estimate: true, value: 2.5, truth: 2, upper: 10}
  purse_seine.catchability: {estimate: true, value: 0.0012, truth: 0.0016}
  purse_seine.selectivity_length: {estimate: true, value: 46, truth: 50}
  purse_seine.dispersion: {estimate: true, value: 0.01, truth: 0.005}
  purse_seine.length_sd: 0.005
  pole_and_line.catchability: {estimate: true, value: 0.0016, truth: 0.0012}
  pole_and_line.dispersion: {estimate: true, value: 0.02, truth: 0.05}

estimators:
  maximum_likelihood: {hold_out: {last_steps: 6}, tolerance: 0.01}
toolbox: {gradient_check: true}
scenarios:
  draws: 10
  cases:
    doubled: {effort_scale: 2}
    closed_equator:
      closed: [{west: 170, east: 210, south: -8, north: 8}]
      closed_effort: moved
    outlook: {forecast_years: 2, effort_scale: 0.5, start: forecast}

experiments:
  main: {}
  skipjack_alone:
    <<: &unfished {fisheries: null, estimators: null, toolbox: null, scenarios: null}
    species:
      skipjack: &competing {food_competition: true, juveniles_eaten: true}
    parameters: &skipjack_values
      skipjack.adult_temperature: {value: 26}
      skipjack.swimming_speed: {value: 0.5}
      skipjack.diffusion_scale: {value: 2}
      skipjack.other_predators: 3
      skipjack.mortality_range: 1
  bigeye_alone:
    <<: *unfished
    species:
      skipjack: null
      bigeye: &bigeye
        <<: *competing
        growth: {cohorts: 48, max_length_cm: 180, rate: 0.25, weight_factor: 2.0e-5, weight_power: 3.02}
        plus_group_days: 1440
        maturity: 34
        habitat_groups: 6
    parameters: &bigeye_values
      bigeye.spawning_temperature: 28
      bigeye.adult_temperature: 12
      bigeye.adult_temperature_sd: 5
      bigeye.temperature_size_power: 1
      bigeye.oxygen_threshold: 1
      bigeye.diffusion_scale: 0.5
      bigeye.swimming_speed: 0.3
      bigeye.recruitment_rate: 0.03
      bigeye.spawner_crowding: 5
      bigeye.predation_mortality: 0.3
      bigeye.predation_decline: 0.1
      bigeye.senescence_mortality: 0.0006
      bigeye.other_predators: 3
      bigeye.mortality_range: 1
  together:
    <<: *unfished
    species: {skipjack: *competing, bigeye: *bigeye}
    parameters: {<<: [*skipjack_values, *bigeye_values]}
