# Replace data/chemostat.csv with your own table. Time is in hours, and densities in mg/l.
studies:
  my_chemostat:
    model: chemostat
    description: How fast can the prey and the predator grow?
    data: {file: data/chemostat.csv, time: hour}
    series: [substrate, prey, predator]
    parameters:
      prey_growth: {estimate: true, prior_sd: 0.15}
      predator_growth: {estimate: true, prior_sd: 0.15}
    estimators:
      enkf: {initial_spread: 0.2, process_noise: 0.01}
