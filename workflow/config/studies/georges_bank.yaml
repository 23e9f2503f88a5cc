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
    realistic_noise: the model with realistic noise
    as_published: the report's own filter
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
  # The filter chooses its own members and inflation. The true stocks have no process noise, but a
  # little lets the filter forget its early errors. It is proportional, because additive noise
  # would create fish where a stock has died out.
  enkf:
    process_noise: {kind: proportional, sd: 0.01}
  maximum_likelihood: {}

in_brief: true

experiments:
  pde_both:
    in_brief: false
    predation: &pde_predation
      cod: {herring: {rate: 0.1, gain: 0.1}}
    parameters:
      herring_capacity: {estimate: true, value: 150}
      herring_diffusion: {estimate: true, value: 0.15}
      cod_capacity: {estimate: true, value: 30}
      cod_diffusion: {estimate: true, value: 0.15}
      cod_predation_on_herring: {estimate: true, value: 0.15}
      cod_gain_from_herring: {estimate: true, value: 0.15}
    estimators:
      enkf:
        # Half the members that it would choose pass the Monte Carlo check, in half the time.
        self_tuning: true
        members: 300
        process_noise: {kind: additive, sd: 0.0346}  # the report's, since neither stock dies out
    comparison:
      first_year: 5
      single_species_parameters: &own_mortality  # to replace the predation that they lack
        herring_mortality: {estimate: true}
        cod_mortality: {estimate: true}
    toolbox: {sensitivity: true}

  # The same stocks, which now vary at random, and a survey as noisy as the real one of cod.
  realistic_noise:
    twin:
      years: 30
      spacing: 0.5
      likelihood: lognormal
      noise: 0.7
      process_noise: &realistic {kind: proportional, sd: 0.35, correlation: 0.6}
    predation: *pde_predation
    parameters:  # Such data say little of diffusion, so its estimates rest on these priors.
      herring_capacity: {estimate: true, value: 150, prior_sd: 0.5}
      herring_diffusion: {estimate: true, value: 0.15, prior_sd: 0.5}
      cod_capacity: {estimate: true, value: 30, prior_sd: 0.5}
      cod_diffusion: {estimate: true, value: 0.15, prior_sd: 0.5}
      cod_predation_on_herring: {estimate: true, value: 0.15, prior_sd: 0.5}
      cod_gain_from_herring: {estimate: true, value: 0.15, prior_sd: 0.5}
    estimators:
      enkf: {process_noise: *realistic}
      maximum_likelihood: null  # It allows no process noise.
    comparison: {first_year: 10, single_species_parameters: *own_mortality}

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

  ide_herring:
    dynamics: integrodifference
    species:
      cod: null
      herring: {birth_rate: 0.5, capacity: 150, mortality: 1.5, speed: 1.2, initial_hump: 4}
    parameters:
      herring_capacity: {estimate: true, value: 225}
      herring_mortality: {estimate: true, value: 2.25}

  ide_cod:
    dynamics: integrodifference
    species:
      herring: null
      # The birth rate is from the report's code. The 10 in its table makes the density negative.
      cod: {birth_rate: 2, capacity: 50, mortality: 0.2, speed: 1.2, initial_hump: 2.5}
    parameters:
      cod_capacity: {estimate: true, value: 75}
      cod_mortality: {estimate: true, value: 0.3}

  ide_both: &ide_both
    dynamics: integrodifference
    twin: {may_die_out: [herring]}  # The report's cod eat them all.
    species:
      herring:
        <<: &wide_kernel {birth_rate: 0.5, speed: 1.2, kernel_mean: 1, kernel_sd: 2.5}
        capacity: 150
        mortality: 1.5
        initial_hump: 1
      cod: {<<: *wide_kernel, capacity: 25, mortality: 0.5, initial_hump: 0.25}
    predation:
      cod: {herring: {rate: 0.02, gain: 0.01}}
    parameters: &ide_parameters
      # Herring die out before their capacity matters, so the filter's estimate rests on this prior.
      herring_capacity: {estimate: true, value: 225, prior_sd: 0.5}
      herring_mortality: {estimate: true, value: 2.25}
      cod_capacity: {estimate: true, value: 37.5}
      cod_mortality: {estimate: true, value: 0.75}
      cod_predation_on_herring: {estimate: true, value: 0.03}
      cod_gain_from_herring: {estimate: true, value: 0.015}
    estimators:
      maximum_likelihood: {priors: true}

  as_published:
    <<: *ide_both
    expected_shortfall: >-
      It fits the integrodifference model of both species with the report's 250 members. These are
      too few for 82 almost exact observations a survey, so the filter's intervals are too narrow.
    parameters:
      <<: *ide_parameters
      herring_capacity: {estimate: true, value: 225}
    estimators:
      enkf:  # For one species, the report's noise has an SD of 0.693, which is 0.2 a month.
        members: 250
        inflation: 1.118  # 25% on the covariance
        parameter_inflation: 1.118
        process_noise: {kind: additive, sd: 0.0346}  # 0.01 a month
    toolbox: {profiles: [herring_capacity], points: 7}
