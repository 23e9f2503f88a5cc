# Replace data/tows.csv with your own table. It has a row for each tow, and a column for each species.
studies:
  my_survey:
    model: transect
    description: Does predation help to forecast next year's survey?
    survey:
      file: data/tows.csv
      seasons: {spring: 4, fall: 10}
      transect: {bin_km: 60}
    species:
      cod: &stock {growth: beverton_holt, birth_rate: 0.8, capacity: 8, mortality: 0.4, diffusion: 500}
      herring: {<<: *stock, capacity: 30}
    predation:
      cod: {herring: {rate: 0.02, gain: 0.001}}
    parameters:  # Say what you know. A prior_sd of 0.5 allows 2.7 times the value above, or 1/2.7.
      cod_capacity: {estimate: true, prior_sd: 0.5}
      herring_capacity: {estimate: true, prior_sd: 0.5}
      cod_predation_on_herring: {estimate: true, prior_sd: 0.5}
    estimators:
      enkf:
        initial_spread: {sd: 0.5, correlation: 0.5}
        process_noise: {sd: 0.3, correlation: 0.5}
    comparison: {first_year: 2006}
