# ICES's benchmark of blonde ray in Iberian waters (rjh.27.9a, scenario 50), which used SPiCT.
model: surplus_production
defaults: spict
description: What catch of blonde ray does ICES's rule advise for 2024?
labels:
  title: Blonde ray in Iberian waters
  names: {index: the landings per unit of effort}
data: "{data_dir}/stocks/blonde_ray.csv"
catch: {sd_factor: catch_sd_factor}
series:
  index: {timing: 0.5}
production: schaefer
parameters:
  r: {prior: {distribution: lognormal, median: 0.22, sd: 0.5}}
estimators:
  state_space:
    process_sd:
      biomass: {prior: {distribution: lognormal, median: 0.15, sd: 0.5}}
    sd_ratio: none
retrospective: {peels: 3}
advice: {rule: ices, limit: 0.3333}
