# ICCAT's catch of Atlantic bigeye tuna in tonnes, and its joint longline index in two periods.
model: surplus_production
description: What was the status of Atlantic bigeye tuna in 2017, and what catch could it sustain?
labels:
  title: Atlantic bigeye tuna
  names: {early: the early longline index, late: the late longline index}
  experiments: {main: the Fox model, schaefer: the Schaefer model, posterior: the Bayesian Fox model}
data:
  file: "{data_dir}/stocks/iccat_catch.csv"
  where: {stock: bet}
catch: catch_t
series:
  early: &index
    file: "{data_dir}/stocks/iccat_cpue.csv"
    where: {index: JR2_early}
    column: cpue
    sd_column: se
    timing: 0.5
  late: {<<: *index, where: {index: JR2_late}}
production: fox
parameters:
  initial_share: 1  # The catch of 1950 was under 1% of its later peak.
estimators:
  state_space: &noise
    process_sd: {prior: {distribution: lognormal, median: 0.1, sd: 0.7}}

experiments:
  main:
    retrospective: {peels: 5}
    forecast:
      scenarios:
        status_quo: {}
        f_msy: {f_msy_share: 1}
  schaefer: {production: schaefer}
  posterior:
    estimators: {state_space: null, nuts: *noise}
