# The Georges Bank report's proposed extensions: spiny dogfish, other growth laws, a Laplace kernel
# and a spawning ground. To run it, include it under `studies` in config.yaml.
model: transect
description: Can a survey of three species recover who eats whom?
dynamics: integrodifference
closed_ends: true
twin: {years: 12, noise: 0.2}

species:
  herring:
    growth: ricker
    birth_rate: 3
    capacity: 60
    speed: 1.2
    initial_hump: 2
    kernel: laplace
    kernel_sd: 0.6
    migration: {forward: [5, 6], back: [11, 12]}
    spawning: {peak: 0.58, width: 0.035, ground: [1, 3]}
  cod: {birth_rate: 1, capacity: 20, kernel_sd: 0.5, spawning: {peak: 0.42, width: 0.025}}
  dogfish: {growth: beverton_holt, birth_rate: 0.4, capacity: 5, mortality: 0.15, kernel_sd: 1}
predation:
  cod: {herring: {rate: 0.003, gain: 0.0005}}
  dogfish: {herring: {rate: 0.001, gain: 0.0001}, cod: {rate: 0.002}}

parameters:
  cod_predation_on_herring: {estimate: true, value: 0.0045}
  dogfish_predation_on_herring: {estimate: true, value: 0.0015}
  dogfish_predation_on_cod: {estimate: true, value: 0.003}
estimators: [maximum_likelihood]
