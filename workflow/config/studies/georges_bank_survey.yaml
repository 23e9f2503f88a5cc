# Cod and herring in the NEFSC bottom trawl survey. Density is in fish per tow, and length in km.
# Forecasts are scored from 1985. Those years suggested the drift in `main`; see docs/validation.md.
model: transect
description: >-
  Does cod's predation on herring help to forecast next year's survey of Georges Bank, and does the
  model beat simple baselines?
labels:
  title: Cod and herring on Georges Bank
  experiments: {estimated_noise: the model with estimated noise}
  units: {cod: &per_tow fish per tow, herring: *per_tow, cod_capacity: *per_tow, herring_capacity: *per_tow}

survey:
  file: "{data_dir}/georges_bank/nefsc_tows_georges_bank.csv"
  strata: "{data_dir}/georges_bank/georges_bank_strata.csv"
  columns: {latitude: lat, longitude: lon}
  species: {cod: cod_n, herring: herring_n}
  years: [1968, 2013]  # Later years are kept for a blind test. To add them, change only this.
  region: {west: -72, east: -64, south: 39, north: 44}
  transect:  # The principal axis of the tows. It is stated, so that more years move no bin.
    start: {latitude: 40.709383, longitude: -70.768255}
    end: {latitude: 41.665428, longitude: -65.541913}
    bin_km: 50

species:
  cod: &stock
    growth: beverton_holt
    birth_rate: 0.8
    capacity: 4
    mortality: 0.4
    diffusion: 500
    initial_density: 3
    spawning: {width: 1}
  herring: {<<: *stock, capacity: 2, initial_density: 1}
predation:
  cod: {herring: {rate: 0.03, gain: 0.002}}

catchability: {changes: [1985, 2009], season_sd: 0.7, bin_sd: 0.7}
errors:
  cod: {offset: 0.3, tow_sd: 1.5, bin_sd: 0.5}
  herring: {offset: 0.3, tow_sd: 2, bin_sd: 0.8}
parameters:
  cod_capacity: {estimate: true, prior_sd: 0.7}
  herring_capacity: {estimate: true, prior_sd: 1}
  cod_predation_on_herring: {estimate: true, prior_sd: 1}
  cod_gain_from_herring: {estimate: true, prior_sd: 0.7}

estimators:
  enkf:
    members: 1000
    state_scale: log
    initial_spread: {sd: 0.5, correlation: 0.5}
    process_noise: {sd: {cod: 0.35, herring: 0.8}, correlation: 0.6}
comparison: {first_year: 1985}

experiments:
  # The stocks' capacities and their pattern by bin and season change slowly. With a memory of 26
  # years, steps of 0.2 and 0.14 a year give SDs of 0.7 and 0.5. The forecasts start from these
  # guesses, and learn every SD as the surveys arrive.
  main:
    substeps: 1  # Nothing migrates.
    catchability: {drift_sd: 0.14, survey_sd: 0.25}
    estimators:
      enkf:
        parameter_noise: {cod_capacity: 0.2, herring_capacity: 0.2}
    comparison: {learn_noise: true}
  # The noise that state_space estimates from 1968 to 1984, as docs/validation-stocks.md describes.
  estimated_noise:
    errors:
      cod: {tow_sd: 1.31, bin_sd: 0.44}
    estimators:
      enkf:
        process_noise: {sd: {cod: 0.56, herring: 1.57}, correlation: 0.77}
