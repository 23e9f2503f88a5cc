# Synthetic. early.nc is the fit of `early`, and restart.nc the last state of `tuna`.
studies:
  whole: &stock
    model: equations
    file: model.py
    data: stock.csv
    series:
      biomass: {sd: 0.15}
    drivers:
      biomass_catch: {column: catch}
    estimators:
      enkf: &filter {members: 20, initial_spread: 0.15, process_noise: 0.05}
  early: {<<: *stock, end: 1990}
  continued:
    <<: *stock
    estimators:
      enkf: {<<: *filter, continue_from: early.nc}
  tuna:
    model: tuna
    ocean:
      generated: true
      grid: {west: 150, east: 250, south: -20, north: 20, degrees: 5}
      first: 2001-01
      last: 2001-12
    forage: {substeps: 6, spin_up_years: 1}
    species:
      skj:
        growth: {cohorts: 9, max_length_cm: 88, rate: 2.5, weight_factor: 1.0e-5}
        maturity: 6
    spin_up: {years: 2}
