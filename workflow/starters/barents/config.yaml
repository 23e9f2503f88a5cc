# Replace data/stocks.csv with your own table. Stocks and catches are in million tonnes.
studies:
  my_sea:
    model: barents
    description: How do cod, capelin and herring affect one another?
    data: data/stocks.csv
    series: {cod: {sd: 0.15}, capelin: {sd: 0.15}, herring: {sd: 0.3}}
    drivers: [cod_catch, capelin_catch, inflow]
    estimators:
      enks: {members: 500, initial_spread: 0.15, process_noise: 0.1, state_scale: log}
    retrospective: {peels: 5}
    forecast: {horizon: 10, limits: {cod: 1.5}}
