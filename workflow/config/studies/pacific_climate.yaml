# Skipjack and yellowfin under three climate models, in the zones of 22 Pacific countries and
# territories. docs/pacific-climate.md explains each choice.
model: tuna
description: >-
  This study shows the method, and is not a forecast. How would warming move skipjack and yellowfin
  among the Pacific countries' zones, and how much does that depend on what is assumed?
labels:
  title: Pacific tuna under three climate models
  names:
    cesm1: CESM1, RCP8.5
    ipsl: IPSL, RCP8.5
    cesm2: CESM2, SSP3-7.0
    ASM: American Samoa
    COK: Cook Islands
    FJI: Fiji
    FSM: Micronesia (FSM)
    GUM: Guam
    KIR: Kiribati
    MHL: Marshall Islands
    MNP: Northern Marianas
    NCL: New Caledonia
    NIU: Niue
    NRU: Nauru
    PCN: Pitcairn
    PLW: Palau
    PNG: Papua New Guinea
    PYF: French Polynesia
    SLB: Solomon Islands
    TKL: Tokelau
    TON: Tonga
    TUV: Tuvalu
    VUT: Vanuatu
    WLF: Wallis and Futuna
    WSM: Samoa
  experiments:
    warmer: the case of fish that prefer 1 °C more
    tolerant: the case of twice the tolerance
keep_cohorts: false

limits:
  they show a method and are not a forecast: >-
    The baseline ocean is a reconstruction with weak currents, on 4° cells, which are larger than
    the smallest zones. The only fishing is that of the purse seiners in the public files, which
    stay on their grounds of 2001 to 2010. Priors set the level of both stocks.
  the climate models' inputs are mostly at the surface: >-
    Two of the three models give only the surface temperature, and the third also that at 200 m. The
    warming of the layers is an assumed share of those. Phytoplankton or chlorophyll stands in for
    primary production, and CESM2 has neither. No model gives currents or oxygen. CESM1's pair is of
    two single years, and starts from a pre-industrial control, so it overstates the warming since
    the baseline. IPSL's later file is labelled 1990 to 1999, and is taken to be of the 2090s.
  the response to temperature is mostly assumed: >-
    No catch is fitted here. Skipjack's preferred temperatures and tolerances are those of
    SEAPODYM's published parameter file, and yellowfin's are those of the study pacific_yellowfin.
    The fit only matches each stock's level to its prior. So the intervals show our own priors on
    three of those parameters for each species. Two experiments show what other assumptions give.

ocean:
  grid: {west: 119, east: 287, south: -34, north: 34, degrees: 4}
  first: 2001-01
  last: 2010-12
  bathymetry: {file: "{data_dir}/pacific/etopo60.cdf", variable: ROSE, positive: up}
  temperature: &forcing "{data_dir}/pacific_basin/forcing_1981-2016.nc"
  u: *forcing
  v: *forcing
  oxygen: *forcing
  production: *forcing
  sst: *forcing
  euphotic_depth: *forcing
climatology: {years: [2001, 2010]}
forage: # As in pacific_yellowfin.
  substeps: 8
  energy_transfer: 0.0036972
  recruitment_days: 527
  recruitment_slope: -0.125
  lifespan_days: 2109
  lifespan_slope: -0.125
  groups:
    epi: {day_layer: 0, night_layer: 0, share: 0.08}
    meso: {day_layer: 1, night_layer: 1, share: 0.17}
    mmeso: {day_layer: 1, night_layer: 0, share: 0.08}
    bathy: {day_layer: 2, night_layer: 2, share: 0.56}
    mbathy: {day_layer: 2, night_layer: 1, share: 0.07}
    hmbathy: {day_layer: 2, night_layer: 0, share: 0.04}
equations: {substeps: 6}
spin_up: {years: 20, fished: true, refitted_years: 2}

projection:
  baseline: [2001, 2010]
  periods: {mid: [2046, 2055], late: [2091, 2100]}
  fishing: {years: [2001, 2010]}
  zones: {polygon: "{data_dir}/climate/pacific_eez.geojson", by: iso3}
  draws: 8
  climates:
    cesm1:
      sst: &cesm1
        before: {file: "{data_dir}/climate/cesm1_pi_to_zs_monthly_210001-210012.nc", variable: to}
        after: {file: "{data_dir}/climate/cesm1_rcp85_to_zs_monthly_210001-210012.nc", variable: to}
      # About the shares that the two depths of CESM2 give.
      temperature: {<<: *cesm1, layer_shares: &shares [0.9, 0.5, 0.17]}
      production:
        proxy: true
        before: &plankton
          file: "{data_dir}/climate/cesm1_pi_phy_zint_monthly_210001-210012.nc"
          variable: phy
          stamped: end
        after: {<<: *plankton, file: "{data_dir}/climate/cesm1_rcp85_phy_zint_monthly_210001-210012.nc"}
    ipsl:
      sst: &ipsl
        before: {file: &ipsl_1990s "{data_dir}/climate/ipsl_hist_sst_chl_5deg.nc", variable: sst}
        after: {file: &ipsl_2090s "{data_dir}/climate/ipsl_rcp85_sst_chl_5deg.nc", variable: sst}
      temperature: {<<: *ipsl, layer_shares: *shares}
      production:
        proxy: true
        before: {file: *ipsl_1990s, variable: chlo}
        after: {file: *ipsl_2090s, variable: chlo}
    cesm2:
      sst: &cesm2
        before: &early {file: "{data_dir}/climate/cesm2le_temp_2010s.nc", variable: TEMP, units: degC}
        after: &late {file: "{data_dir}/climate/cesm2le_temp_ssp370_2090s.nc", variable: TEMP, units: degC}
      temperature:
        - {<<: *cesm2, layer_shares: [0.8, 0, 0]}
        - before: {<<: *early, variable: TEMP_200m}
          after: {<<: *late, variable: TEMP_200m}
          layer_shares: [0.2, 1, 0.33]

species:
  skipjack:
    growth: {cohorts: 25, max_length_cm: 88, rate: 0.8, weight_factor: 8.6e-6, weight_power: 3.2174}
    plus_group_days: 240
    maturity: 11
    habitat_groups: 4
  yellowfin:
    length_cm: [4.133, 10.4, 16.67, 22.33, 27.4, 32.47, 37.22, 41.66, 46.1, 50.27, 54.16, 58.05, 61.7, 65.11,
      68.52, 71.72, 74.7, 77.69, 80.49, 83.11, 85.73, 88.19, 90.48, 92.77, 94.93, 96.94, 98.95, 100.8, 102.6,
      104.4, 106.0, 107.6, 109.1, 110.5, 111.9, 113.2, 114.5, 115.7, 116.9, 118.0, 119.0, 132.2]
    weight_kg: [0.001671, 0.02519, 0.1008, 0.2383, 0.4346, 0.7157, 1.07, 1.49, 2.006, 2.587, 3.221, 3.95, 4.726,
      5.535, 6.432, 7.355, 8.293, 9.306, 10.33, 11.35, 12.43, 13.51, 14.57, 15.68, 16.77, 17.84, 18.95, 20.03,
      21.08, 22.16, 23.2, 24.21, 25.25, 26.25, 27.2, 28.18, 29.12, 30.01, 30.93, 31.8, 32.63, 44.42]
    maturity: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.01038, 0.01492, 0.01946, 0.02666, 0.03654, 0.04641, 0.06089,
      0.07996, 0.09904, 0.1248, 0.1572, 0.1896, 0.229, 0.2752, 0.3214, 0.371, 0.424, 0.4771, 0.5286, 0.5786,
      0.6285, 0.6738, 0.7143, 0.7548, 0.7897, 0.8191, 0.8485, 0.8731, 0.8929, 0.999]
    plus_group_days: 1080
    habitat_groups: 6
stock_priors: # Those of SEAPODYM's published skipjack file, and of SPC's 2023 yellowfin assessment.
  skipjack: {tonnes: 8.0e+6, sd_tonnes: 2.0e+5, region: {west: 120, east: 290, south: -20, north: 45}}
  yellowfin: {tonnes: 4.3e+6, sd_tonnes: 1.0e+5, region: {west: 120, east: 210, south: -35, north: 35}}

fisheries:
  western_skipjack:
    <<: &seine {selectivity: dome, fit_to: nothing}
    species: skipjack
    data: &west
      file: "{data_dir}/pacific_basin/wcpfc_purse_seine.csv.gz"
      format: wcpfc
      effort: [SETS_UNA, SETS_LOG, SETS_DFAD, SETS_AFAD]
      catch: [SKJ_C_UNA, SKJ_C_LOG, SKJ_C_DFAD, SKJ_C_AFAD]
  western_yellowfin:
    <<: *seine
    species: yellowfin
    data: {<<: *west, catch: [YFT_C_UNA, YFT_C_LOG, YFT_C_DFAD, YFT_C_AFAD]}
  eastern_skipjack:
    <<: *seine
    species: skipjack
    data: &east {file: "{data_dir}/pacific_basin/iattc_purse_seine.csv.gz", degrees: 1, effort: effort_set, catch: catch_skj}
  eastern_yellowfin:
    <<: *seine
    species: yellowfin
    data: {<<: *east, catch: catch_yft}

parameters:
  # The priors have the widths of those in pacific_basin.
  skipjack.larval_temperature: {value: 28.5, prior: {distribution: normal, mean: 28.5, sd: 0.5}}
  skipjack.larval_temperature_sd: {value: 1.5, prior: {distribution: lognormal, median: 1.5, sd: 0.15}}
  skipjack.adult_temperature: {value: 26, prior: {distribution: normal, mean: 26, sd: 0.5}}
  skipjack.spawning_temperature: 31.1
  skipjack.spawning_temperature_sd: 1.5
  skipjack.adult_temperature_sd: 3
  skipjack.oxygen_threshold: 3.76
  skipjack.mortality_range: 0
  skipjack.taste_epi: 4
  skipjack.taste_meso: 0.05
  skipjack.taste_mmeso: 0.9
  skipjack.taste_bathy: 0
  skipjack.taste_mbathy: 0
  skipjack.taste_hmbathy: 4
  skipjack.habitat_fidelity: 0.93
  skipjack.diffusion_scale: 4.8
  skipjack.swimming_speed: 0.25
  skipjack.recruitment_rate: {estimate: true, value: 0.0704, prior_sd: 3}

  yellowfin.larval_temperature: {value: 29, prior: {distribution: normal, mean: 29, sd: 0.5}}
  yellowfin.larval_temperature_sd: {value: 1.08, prior: {distribution: lognormal, median: 1.08, sd: 0.15}}
  yellowfin.adult_temperature: {value: 26.1, prior: {distribution: normal, mean: 26.1, sd: 0.5}}
  yellowfin.spawning_temperature: 32.3
  yellowfin.spawning_temperature_sd: 1.07
  yellowfin.adult_temperature_sd: 2.13
  yellowfin.temperature_size_power: 2.27
  yellowfin.oxygen_threshold: 2.35
  yellowfin.diffusion_scale: 2.62
  yellowfin.swimming_speed: 0.8
  yellowfin.speed_size_power: 0.6
  yellowfin.habitat_fidelity: 0.9
  yellowfin.larval_food_threshold: 0.0242
  yellowfin.larval_predator_location: 1.01
  yellowfin.larval_predator_spread: 1.2
  yellowfin.taste_epi: 0.812
  yellowfin.taste_meso: 0.52
  yellowfin.taste_mmeso: 2.11
  yellowfin.taste_bathy: 0
  yellowfin.taste_mbathy: 0.201
  yellowfin.taste_hmbathy: 4.06
  yellowfin.mortality_range: 0.0608
  yellowfin.predation_mortality: 0.2605
  yellowfin.predation_decline: 0.1165
  yellowfin.senescence_mortality: 0.04159
  yellowfin.senescence_power: 0
  yellowfin.recruitment_rate: 30 # So high a rate makes recruitment independent of the spawners.
  yellowfin.spawner_crowding: {estimate: true, value: 613, prior_sd: 3}

  # These match each fishery's mean catch.
  western_skipjack.catchability: 0.00276
  eastern_skipjack.catchability: 0.000426
  western_yellowfin.catchability: 0.000605
  eastern_yellowfin.catchability: 0.000891
  western_skipjack.selectivity_length: 57
  eastern_skipjack.selectivity_length: 57
  western_yellowfin.selectivity_length: 55
  western_yellowfin.selectivity_width: 18
  western_yellowfin.selectivity_plateau: 0.6
  eastern_yellowfin.selectivity_length: 115
  eastern_yellowfin.selectivity_width: 45
  eastern_yellowfin.selectivity_plateau: 0.8

estimators:
  maximum_likelihood: {starts: 1, priors: true, tolerance: 0.1}

experiments:
  main: {}
  # These have no fit. Their recruitment is set so that the stocks again match their priors.
  warmer:
    <<: &sensitivity {in_brief: true, estimators: null}
    parameters:
      skipjack.larval_temperature: 29.5
      skipjack.spawning_temperature: 32.1
      skipjack.adult_temperature: 27
      skipjack.recruitment_rate: 0.1048
      yellowfin.larval_temperature: 30
      yellowfin.spawning_temperature: 33.3
      yellowfin.adult_temperature: 27.1
      yellowfin.spawner_crowding: 324.4
  tolerant:
    <<: *sensitivity
    parameters:
      skipjack.larval_temperature_sd: 3
      skipjack.spawning_temperature_sd: 3
      skipjack.adult_temperature_sd: 6
      skipjack.recruitment_rate: 0.0443
      yellowfin.larval_temperature_sd: 2.16
      yellowfin.spawning_temperature_sd: 2.14
      yellowfin.adult_temperature_sd: 4.26
      yellowfin.spawner_crowding: 1130
