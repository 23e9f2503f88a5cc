# Replace data/stocks.csv with your own table. Stocks and catches are in million tonnes.
studies:
  my_sea:
    model: barents
    description: How do cod, capelin and herring affect one another?
    data: data/stocks.csv
    series: {cod: {sd: 0.15}, capelin: {sd: 0.15}, herring: {sd: 0.3}}
    drivers: [cod_catch, capelin_catch, inflow]
    # Three series cannot determine 13 coefficients, so say what you know of each. They are
    # logarithms: a prior_sd of 0.5 allows a factor of 2.7 either way. Add `value` to move a prior.
    parameters:
      alpha_1: {prior_sd: 1}
      alpha_2: {prior_sd: 0.5}
      alpha_3: {prior_sd: 0.5}
      alpha_4: {prior_sd: 0.5}
      alpha_5: {prior_sd: 0.7}
      alpha_6: {prior_sd: 0.3}
      alpha_7: {prior_sd: 0.5}
      alpha_8: {prior_sd: 0.5}
      alpha_9: {prior_sd: 0.7}
      alpha_10: {prior_sd: 0.5}
      alpha_11: {prior_sd: 0.5}
      alpha_12: {prior_sd: 1}
      alpha_13: {prior_sd: 0.5}
    estimators:
      enks: {initial_spread: 0.15, process_noise: 0.1}
    retrospective: {peels: 5}
    forecast: {horizon: 10, limits: {cod: 1.5}}
