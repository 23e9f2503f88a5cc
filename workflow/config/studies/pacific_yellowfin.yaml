# Yellowfin in the tropical Pacific. Six fisheries remove the whole catch from 1966 on, and longline
# catch rates are the index. The last six years are held out. For longer catch files, change only
# `ocean.last`. docs/pacific-yellowfin.md explains each choice.
model: tuna
description: >-
  How large is the Pacific's yellowfin stock, how much of it has fishing removed, and can its
  longline catch rates be forecast a season ahead?
labels:
  title: Pacific yellowfin
  names:
    longline: the longline index
    western_longline: western longline and handline
    associated: associated sets
    free_school: free-school sets
    small_fish: pole and line and small-scale gear
    west: the western and central Pacific
    east: the eastern Pacific
    north: the north-west
    archipelagos: the Philippines and Indonesia
    equator: the western equator
    south: the south-west
  experiments:
    climatology: the control on the climatology
    blocks: the test in unseen blocks
    filter: the filter
threads: 2
keep_cohorts: false

limits:
  the study shares most of its inputs with the assessment that it is compared with: >-
    Growth, maturity, natural mortality, the total catch west of 150°W and the longline catch rates
    are those of SPC's 2023 assessment, and the selectivities resemble its curves. So agreement with
    it is not independent evidence.
  the size of the stock rests on an assumed trend in catchability: >-
    Nothing but the fall of the longline catch rates, beside the catch, sets the size of the stock.
    The fit assumes that catchability has not changed, although the flags and their targets have.
  the ocean is a reconstruction, and the eastern catch is incomplete: >-
    The forcing has weak currents, and almost no El Niño signal in its food. The catch east of 150°W
    is not raised to any total. It lacks the purse seiners before 1981, and most of its longline catch is
    converted from numbers at 29.1 kg a fish.

ocean:
  grid: {west: 120, east: 285, south: -35, north: 35, degrees: 5}
  first: 1966-01
  forcing_from: 1981-01
  last: 2010-12
  bathymetry: {file: "{data_dir}/pacific/etopo60.cdf", variable: ROSE, positive: up}
  temperature: &forcing "{data_dir}/pacific_basin/forcing_1981-2016.nc"
  u: *forcing
  v: *forcing
  oxygen: *forcing
  production: *forcing
  sst: *forcing
  euphotic_depth: *forcing
climatology: {years: [1981, 2004]}
spin_up: {years: 20}
skip_steps: 204 # The index is fitted from 1983 on.
equations: {substeps: 3}
forage:
  substeps: 6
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

regions:
  west: &west {west: 120, east: 210, south: -35, north: 35}
  east: {west: 210, east: 285, south: -35, north: 35}
  # These approximate SPC's areas 2, 1, 3 with 4, and 5.
  archipelagos: &area_2 {west: 120, east: 140, south: -10, north: 20}
  north: {west: 140, east: 210, south: 10, north: 35}
  equator: &areas_3_and_4 {west: 140, east: 210, south: -10, north: 10}
  south: &area_5 {west: 120, east: 210, south: -35, north: -10}
outside_estimate:
  name: SPC's 2023 assessment
  file: "{data_dir}/pacific_longline/spc_yft_summary.csv.gz"
  column: tb
  spawning_column: sb
  depletion_column: dep
  region: west
  years: [1983, 2010]
depletion: {trends: [-0.01, 0.01], draws: 8}

species:
  yellowfin: # SPC's growth and maturity, by month.
    length_cm: [4.133, 10.4, 16.67, 22.33, 27.4, 32.47, 37.22, 41.66, 46.1, 50.27, 54.16, 58.05,
      61.7, 65.11, 68.52, 71.72, 74.7, 77.69, 80.49, 83.11, 85.73, 88.19, 90.48, 92.77, 94.93,
      96.94, 98.95, 100.8, 102.6, 104.4, 106, 107.6, 109.1, 110.5, 111.9, 113.2, 114.5, 115.7,
      116.9, 118, 119, 132.2]
    weight_kg: [0.001671, 0.02519, 0.1008, 0.2383, 0.4346, 0.7157, 1.07, 1.49, 2.006, 2.587, 3.221,
      3.95, 4.726, 5.535, 6.432, 7.355, 8.293, 9.306, 10.33, 11.35, 12.43, 13.51, 14.57, 15.68,
      16.77, 17.84, 18.95, 20.03, 21.08, 22.16, 23.2, 24.21, 25.25, 26.25, 27.2, 28.18, 29.12,
      30.01, 30.93, 31.8, 32.63, 44.42]
    maturity: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.01038, 0.01492, 0.01946, 0.02666, 0.03654,
      0.04641, 0.06089, 0.07996, 0.09904, 0.1248, 0.1572, 0.1896, 0.229, 0.2752, 0.3214, 0.371,
      0.424, 0.4771, 0.5286, 0.5786, 0.6285, 0.6738, 0.7143, 0.7548, 0.7897, 0.8191, 0.8485, 0.8731,
      0.8929, 0.999]
    habitat_groups: [0, 0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 6, 6, 6,
      6, 6, 6, 7, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 9]
    plus_group_days: 1080

fisheries:
  # The index is in numbers and the totals are in tonnes, so the next two fisheries remove its catch.
  longline:
    kills: false
    catch_unit: numbers
    likelihood: power_negative_binomial
    data:
      - <<: &western_hooks
          file: "{data_dir}/pacific_longline/wcpfc_longline.csv.gz"
          format: wcpfc
          within: *west # IATTC's file has the rest.
        effort: HHOOKS
        catch: YFT_N
      - <<: &eastern_hooks
          file: "{data_dir}/pacific_longline/iattc_longline.csv.gz"
          format: iattc
        where: {Flag: [BLZ, JPN, MEX, PYF, TWN, USA, VUT]} # The others often give no numbers.
        effort: Hooks
        effort_scale: 0.01
        catch: YFTn
    catchability_effects: {square_sd: 0.3, regional_sd: 0.5}
  western_longline:
    <<: &removal {driven_by: catch, fit_to: nothing}
    data: {<<: *western_hooks, catch: YFT_C}
    totals: # By the numbers of SPC's fisheries.
      - <<: &spc {file: "{data_dir}/pacific_longline/spc_yft_catch.csv.gz"}
        where: {fishery: [6, 7, 18]}
        region: *area_2
        spread_over: &philippines {west: 120, east: 140, south: 0, north: 20}
      - <<: *spc
        where: {fishery: [1, 2, 3]}
        region: &area_1 {west: 120, east: 210, south: 10, north: 35}
        spread_over: &japan {west: 135, east: 155, south: 25, north: 35}
      - <<: *spc
        where: {fishery: [4, 5, 8, 9]}
        region: *areas_3_and_4
        spread_over: &warm_pool {west: 155, east: 170, south: -10, north: 5}
      - <<: *spc
        where: {fishery: [10, 11, 12, 27, 29]}
        region: *area_5
        spread_over: {west: 155, east: 185, south: -25, north: -15}
  eastern_longline:
    <<: *removal
    data:
      - {<<: *eastern_hooks, where: {Flag: [JPN, KOR, USA]}, catch: YFTn, catch_scale: 0.0291}
      - {<<: *eastern_hooks, where: {Flag: [BLZ, CHN, MEX, PYF, TWN, VUT]}, catch: YFTmt}
  associated:
    <<: &seine {<<: *removal, selectivity: dome}
    data:
      - <<: &early_sets
          file: "{data_dir}/pacific_longline/wcpfc_purse_seine_to_1980.csv.gz"
          format: wcpfc
          within: *west
        catch: &associated [YFT_C_LOG, YFT_C_DFAD, YFT_C_AFAD, YFT_C_OTH]
      - <<: &later_sets
          file: "{data_dir}/pacific_basin/wcpfc_purse_seine.csv.gz"
          format: wcpfc
          within: *west
          missing_code: -15.58 # The days of some rows of 2013, in the whole file.
        catch: *associated
    totals:
      - {<<: *spc, where: {fishery: [24, 30]}, region: *area_2, spread_over: *philippines}
      - {<<: *spc, where: {fishery: [13, 15, 25]}, region: *west, spread_over: *warm_pool}
  free_school:
    <<: *seine
    data:
      - {<<: *early_sets, catch: YFT_C_UNA}
      - {<<: *later_sets, catch: YFT_C_UNA}
    totals:
      - {<<: *spc, where: {fishery: 19}, region: *area_1, spread_over: *japan}
      - {<<: *spc, where: {fishery: [14, 16, 26, 31]}, region: *west, spread_over: *warm_pool}
  eastern_purse_seine:
    <<: *seine
    data:
      <<: &eastern_sets {file: "{data_dir}/pacific_basin/iattc_purse_seine.csv.gz", catch: catch_yft}
      degrees: 1
    totals: *eastern_sets # Its own sums, to make up for the records in coastal cells that are land.
  small_fish: # Most of this catch is in no public file, so all of it is spread.
    <<: *seine
    after_records: [2010, 2010] # In case a longer run outlasts the totals.
    totals:
      - {<<: *spc, where: {fishery: [17, 23, 28, 32]}, spread_over: *philippines}
      - {<<: *spc, where: {fishery: 20}, spread_over: *japan}
      - {<<: *spc, where: {fishery: [21, 22]}, spread_over: *warm_pool}

ties:
  western_longline.selectivity_length: longline.selectivity_length
  western_longline.selectivity_slope: longline.selectivity_slope
  eastern_longline.selectivity_length: longline.selectivity_length
  eastern_longline.selectivity_slope: longline.selectivity_slope
  eastern_purse_seine.selectivity_length: free_school.selectivity_length
  eastern_purse_seine.selectivity_width: free_school.selectivity_width
  eastern_purse_seine.selectivity_plateau: free_school.selectivity_plateau

parameters:
  # The habitat and the movement come from earlier fits to the same longline catch rates.
  yellowfin.larval_temperature: 29.0
  yellowfin.larval_temperature_sd: 1.08
  yellowfin.spawning_temperature: 32.3
  yellowfin.spawning_temperature_sd: 1.07
  yellowfin.adult_temperature: 26.1
  yellowfin.adult_temperature_sd: 2.13
  yellowfin.temperature_size_power: 2.27
  yellowfin.oxygen_threshold: 2.35
  yellowfin.diffusion_scale: 2.62
  yellowfin.swimming_speed: 0.641
  yellowfin.larval_food_threshold: 0.0242
  yellowfin.larval_predator_location: 1.01
  yellowfin.mortality_range: 0.0608
  yellowfin.taste_epi: 0.812
  yellowfin.taste_meso: 0.52
  yellowfin.taste_mmeso: 2.11
  yellowfin.taste_mbathy: 0.201
  yellowfin.taste_hmbathy: 4.06
  yellowfin.taste_bathy: 0
  yellowfin.larval_predator_spread: 1.2
  yellowfin.speed_size_power: 0.6
  yellowfin.habitat_fidelity: 0.9
  # SPC's natural mortality by age.
  yellowfin.predation_mortality: 0.2605
  yellowfin.predation_decline: 0.1165
  yellowfin.senescence_mortality: 0.04159
  yellowfin.senescence_power: 0
  # With so high a rate, recruitment does not depend on the spawners. The crowding sets its level.
  yellowfin.recruitment_rate: 30
  yellowfin.spawner_crowding: {estimate: true, value: 481}

  longline.catchability: {estimate: true, value: 2.0e-6}
  longline.dispersion: {estimate: true, value: 0.012}
  longline.variance_power: 1.7
  longline.selectivity_length: 105
  longline.selectivity_slope: 0.12
  associated.selectivity_length: 55
  associated.selectivity_width: 18
  associated.selectivity_plateau: 0.35
  free_school.selectivity_length: 115
  free_school.selectivity_width: 45
  free_school.selectivity_plateau: 0.8
  small_fish.selectivity_length: 33
  small_fish.selectivity_width: 15
  small_fish.selectivity_plateau: 0.02

estimators:
  maximum_likelihood:
    hold_out: {last_steps: 72}
    error_blocks: 2
    # One search and no further spin-up, to save time. The stock has 17 years to forget its start.
    starts: 1
    spin_ups: 0
    tolerance: 1.0

experiments:
  main: {}
  climatology:
    control: climatology
    depletion: null
    in_brief: true
    parameters: {longline.catchability: {value: 8.5e-7}, longline.dispersion: {value: 0.0094}}
  blocks: # One catchability, and an ecology that is estimated again without the hidden blocks.
    depletion: null
    in_brief: true
    hold_out_areas: {blocks: [30, 15]}
    fisheries: {longline: {catchability_effects: null}}
    estimators: {maximum_likelihood: {priors: true}}
    parameters:
      longline.catchability: {value: 8.5e-7}
      longline.dispersion: {value: 0.006}
      yellowfin.spawner_crowding: {estimate: false}
      yellowfin.larval_temperature: {value: 29.0, prior: &warm {distribution: normal, mean: 29, sd: 2}}
      yellowfin.spawning_temperature: {value: 32.3, prior: *warm}
      yellowfin.adult_temperature: {value: 26.1, prior: {distribution: normal, mean: 24, sd: 3}}
      yellowfin.larval_temperature_sd: {value: 1.08, prior: &wide {distribution: lognormal, median: 1, sd: 1}}
      yellowfin.spawning_temperature_sd: {value: 1.07, prior: *wide}
      yellowfin.adult_temperature_sd: {value: 2.13, prior: *wide}
      yellowfin.temperature_size_power: {value: 2.27, prior: *wide}
      yellowfin.oxygen_threshold: {value: 2.35, prior: *wide}
      yellowfin.diffusion_scale: {value: 2.62, prior: *wide}
      yellowfin.swimming_speed: {value: 0.641, prior: *wide}
      yellowfin.larval_predator_location: {value: 1.01, prior: *wide}
      yellowfin.taste_epi: {value: 0.812, prior: *wide}
      yellowfin.taste_meso: {value: 0.52, prior: *wide}
      yellowfin.taste_mmeso: {value: 2.11, prior: *wide}
      yellowfin.taste_mbathy: {value: 0.201, prior: *wide}
      yellowfin.taste_hmbathy: {value: 4.06, prior: *wide}
      yellowfin.larval_food_threshold: {value: 0.0242, prior: &small {distribution: lognormal, median: 0.1, sd: 1}}
      yellowfin.mortality_range: {value: 0.0608, prior: *small}
  filter: # It follows the catchability of each square from month to month.
    depletion: null
    in_brief: true
    fisheries:
      longline:
        catchability_effects:
          seasonal_sd: 0.25
          anomaly_sd: 0.35
          anomaly_months: 6
          drift_sd: 0.03
          regional_drift_sd: 0.04
          east_west_degrees: 25
          north_south_degrees: 10
    parameters:
      yellowfin.spawner_crowding: {estimate: false}
      longline.catchability: {value: 8.5e-7, prior_sd: 0.3}
      longline.dispersion: {value: 0.015, prior_sd: 0.3}
    estimators:
      maximum_likelihood: null
      enkf:
        self_tuning: true
        members: 100
        inflation: 1 # Outlying catches hold the adaptive factor at its limit from 1989 on.
        repeats: 0
        leads: {steps: [3, 12], after: 2005}
