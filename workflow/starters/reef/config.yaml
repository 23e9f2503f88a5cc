# Replace data/reef.csv with your own table. Cover is in percent.
studies:
  my_reef:
    model: reef
    description: How fast do coral and algae grow?
    data: data/reef.csv
    series: [coral, macroalgae, turf, browsers, grazers]
    estimate: [coral_growth, macroalgae_growth, turf_growth]
    estimators:
      enks: {initial_spread: 0.2, process_noise: 0.05}
    retrospective: {peels: 5}
