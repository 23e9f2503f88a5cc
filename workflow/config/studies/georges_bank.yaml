# Twin experiments after Amato et al. (2018), with the values of their Tables 4.1 to 4.9.
# The settings of a species are its true values. Each prior's median (`value`) is 1.5 times that.
model: transect
description: >-
  Can a twice-yearly survey recover the parameters of herring and cod, and does a multispecies
  model forecast them better than a model of each alone?
labels:
  title: A simulated survey of Georges Bank
  experiments:
    pde_herring: the diffusion model of herring
    pde_cod: the diffusion model of cod
    pde_both: the diffusion model of both species
    ide_herring: the integrodifference model of herring
    ide_cod: the integrodifference model of cod
    ide_both: the integrodifference model of both species
twin: {years: 15, months: [4, 10], noise: 0.01}

species:
  herring:
    birth_rate: 3
    capacity: 100
    mortality: 0.5
    speed: 1
    initial_hump: 5
    migration: {forward: [5, 6], back: [11, 12]}
    spawning: {peak: 0.5833, width: 0.035}
  cod:
    birth_rate: 1
    capacity: 20
    mortality: 0.5
    speed: 2
    initial_hump: 1
    migration: {forward: [3], back: [6]}
    spawning: {peak: 0.4167, width: 0.025}

estimators:
  enkf:
    members: 250
    inflation: 1.118  # 25% on the covariance
    parameter_inflation: 1.118
    process_noise: {kind: additive, sd: 0.693}  # 0.2 a month
  maximum_likelihood: {}

experiments:
  pde_herring:
    species: {cod: null}
    parameters:
      herring_capacity: {estimate: true, value: 150}
      herring_diffusion: {estimate: true, value: 0.15}
    survey_frequency: {replicates: 2}

  pde_cod:
    species: {herring: null, cod: {mortality: 0.01, speed: 1}}
    parameters:
      cod_capacity: {estimate: true, value: 30}
      cod_diffusion: {estimate: true, value: 0.15}

  pde_both:
    predation: &pde_predation
      cod: {herring: {rate: 0.1, gain: 0.1}}
    parameters:
      herring_capacity: {estimate: true, value: 150}
      herring_diffusion: {estimate: true, value: 0.15}
      cod_capacity: {estimate: true, value: 30}
      cod_diffusion: {estimate: true, value: 0.15}
      cod_predation_on_herring: {estimate: true, value: 0.15}
      cod_gain_from_herring: {estimate: true, value: 0.15}
    estimators: &two_species_noise
      enkf: {process_noise: {sd: 0.0346}}  # 0.01 a month
    comparison:
      first_year: 5
      single_species_parameters:  # to replace the predation that they lack
        herring_mortality: {estimate: true}
        cod_mortality: {estimate: true}
    toolbox: {sensitivity: true}

  ide_herring:
    dynamics: integrodifference
    species:
      cod: null
      herring: {birth_rate: 0.5, capacity: 150, mortality: 1.5, speed: 1.2, initial_hump: 4}
    parameters:
      herring_capacity: {estimate: true, value: 225}
      herring_mortality: {estimate: true, value: 2.25}
    estimators:
      enkf: {parameter_inflation: 1.05}  # With more, the poorly determined capacity drifts.

  ide_cod:
    dynamics: integrodifference
    species:
      herring: null
      # The birth rate is from the report's code. The 10 in its table makes the density negative.
      cod: {birth_rate: 2, capacity: 50, mortality: 0.2, speed: 1.2, initial_hump: 2.5}
    parameters:
      cod_capacity: {estimate: true, value: 75}
      cod_mortality: {estimate: true, value: 0.3}

  ide_both:
    dynamics: integrodifference
    species:
      herring:
        <<: &wide_kernel {birth_rate: 0.5, speed: 1.2, kernel_mean: 1, kernel_sd: 2.5}
        capacity: 150
        mortality: 1.5
        initial_hump: 1
      cod: {<<: *wide_kernel, capacity: 25, mortality: 0.5, initial_hump: 0.25}
    predation:
      cod: {herring: {rate: 0.02, gain: 0.01}}
    parameters:
      herring_capacity: {estimate: true, value: 225}
      herring_mortality: {estimate: true, value: 2.25}
      cod_capacity: {estimate: true, value: 37.5}
      cod_mortality: {estimate: true, value: 0.75}
      cod_predation_on_herring: {estimate: true, value: 0.03}
      cod_gain_from_herring: {estimate: true, value: 0.015}
    estimators: *two_species_noise
    comparison: {first_year: 5}
    toolbox: {profiles: [herring_capacity], points: 7}  # Herring die out before it matters.
