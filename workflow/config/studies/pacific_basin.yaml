# Skipjack in the whole tropical Pacific, fitted to the public catches of WCPFC and IATTC and to the
# lengths of SPC's 2022 assessment. The last six years are held out. For longer catch files, change
# only `ocean.last`. docs/pacific-basin.md explains each choice, all made on the years up to 2004.
model: tuna
description: >-
  Does a model of skipjack habitat and movement predict six years of unseen catches better than a
  table of past catch rates, and how does the stock respond to El Niño?
labels:
  title: Thirty years of Pacific skipjack
  names:
    associated: associated sets
    free_school: free-school sets
    eastern_purse_seine: eastern purse seine
    eastern_pacific: the eastern Pacific
  experiments: {ecology_only: the model without area effects}
threads: 2
keep_cohorts: false

limits:
  the ocean is a reconstruction with weak currents and almost no El Niño signal in its food: >-
    The forcing is a reconstruction, and not a reanalysis. Temperature is an atlas, with its
    thermocline moved by sea level and its mixed layer set to the observed surface temperature.
    Against SEAPODYM's own forcing for 2000, its errors are 0.6 to 1.1 °C. Oxygen is an annual mean.
    Production comes from climatological chlorophyll, so it has almost no El Niño signal. The
    currents are weak and not free of divergence. The surface zonal flow has a correlation of 0.76
    with SEAPODYM's beyond 3° from the equator, and 0.34 within. The meridional and deep flows have
    about 0.2 or less.
  a prior sets the level of biomass: >-
    Catch rates say little about the size of this stock. Its level comes mainly from the prior of
    SEAPODYM's published skipjack parameter file, 8 million tonnes north of 20°S, which in turn drew
    on an earlier assessment. Recruitment has a prior from the same file, and mortality is fixed at
    its values.
  the public files lack a part of the catch: >-
    The files have none of the small-scale catch of Indonesia and the Philippines, and WCPFC
    withholds squares with few vessels, which leaves 86 to 95% of the purse seiners' days. The grid
    also ends at 119°E and 35°N. So the real stock is more depleted than the model's.

ocean:
  grid: {west: 119, east: 289, south: -35, north: 35, degrees: 2}
  first: 1981-01
  last: 2010-12
  bathymetry: {file: "{data_dir}/pacific/etopo60.cdf", variable: ROSE, positive: up}
  temperature: &forcing "{data_dir}/pacific_basin/forcing_1981-2016.nc"
  u: *forcing
  v: *forcing
  oxygen: *forcing
  production: *forcing
  sst: *forcing
  euphotic_depth: *forcing

regions: # Those of SPC's assessment. Regions 1 and 2 lie mostly north of the grid.
  region_3: &region_3
    polygon: &outlines "{data_dir}/pacific/skj_region_vertices.csv"
    where: {region: 3}
  region_4: &region_4 {polygon: *outlines, where: {region: 4}}
  region_5: &region_5 {polygon: *outlines, where: {region: 5}}
  region_6: &region_6 {polygon: *outlines, where: {region: 6}}
  region_7: &region_7 {polygon: *outlines, where: {region: 7}}
  region_8: &region_8 {polygon: *outlines, where: {region: 8}}
  eastern_pacific: {west: 210, east: 289, south: -35, north: 35}
regional_estimates:
  name: SPC's 2022 assessment
  file: "{data_dir}/pacific/skj2022_biomass_by_region.csv"
  column: total_biomass
  region_column: area
  regions: {region_5: 5, region_6: 6, region_7: 7, region_8: 8}
el_nino: {index: "{data_dir}/pacific_basin/oni.txt"}
fluxes: {}
scenarios: {draws: 8}

species:
  skipjack:
    growth: {cohorts: 25, max_length_cm: 88, rate: 0.8, weight_factor: 8.6e-6, weight_power: 3.2174}
    plus_group_days: 240
    maturity: 11
    habitat_groups: 4
climatology: {years: [1981, 2010]}
# Every trial of the fit runs four years before its first fitted record.
spin_up: {years: 10, refitted_years: 2}
skip_steps: 24
stock_priors:
  skipjack: {tonnes: 8.0e+6, sd_tonnes: 2.0e+5, region: {west: 120, east: 290, south: -20, north: 45}}

fisheries:
  associated:
    <<: &fitted {selectivity: dome, likelihood: power_negative_binomial, reference_density: 0.1}
    data:
      <<: &purse_seine
        file: "{data_dir}/pacific_basin/wcpfc_purse_seine.csv.gz"
        format: wcpfc
        missing_code: -15.58 # The days of some rows of 2013, in the whole file.
      effort: [SETS_LOG, SETS_DFAD, SETS_AFAD]
      catch: [SKJ_C_LOG, SKJ_C_DFAD, SKJ_C_AFAD]
    lengths:
      - <<: &lengths
          file: "{data_dir}/pacific/skj2022_length_comps_1990-2010.csv"
          columns: {quarter: season, count: freq}
        where: {fishery: 14}
        region: *region_5
      - {<<: *lengths, where: {fishery: 19}, region: *region_6}
      - {<<: *lengths, where: {fishery: 25}, region: *region_7}
      - {<<: *lengths, where: {fishery: 29}, region: *region_8}
    catchability_effects: &of_seiners
      square_sd: 0.1
      regional_sd: 0.3
      learning_sd: 0.5
      drift_sd: 0.01
      regional_drift_sd: 0.015
  free_school:
    <<: *fitted
    data: {<<: *purse_seine, effort: SETS_UNA, catch: SKJ_C_UNA}
    lengths:
      - {<<: *lengths, where: {fishery: 15}, region: *region_5}
      - {<<: *lengths, where: {fishery: 20}, region: *region_6}
      - {<<: *lengths, where: {fishery: 26}, region: *region_7}
      - {<<: *lengths, where: {fishery: 30}, region: *region_8}
    catchability_effects: *of_seiners
  pole_and_line:
    <<: *fitted
    data:
      file: "{data_dir}/pacific_basin/wcpfc_pole_and_line.csv.gz"
      format: wcpfc
      effort: DAYS
      catch: SKJ_C
    lengths:
      - {<<: *lengths, where: {fishery: 7}, region: *region_3}
      - {<<: *lengths, where: {fishery: 22}, region: *region_4}
      - {<<: *lengths, where: {fishery: 13}, region: *region_5}
      - {<<: *lengths, where: {fishery: 18}, region: *region_6}
      - {<<: *lengths, where: {fishery: 24}, region: *region_7}
      - {<<: *lengths, where: {fishery: 28}, region: *region_8}
    catchability_effects: &of_pole_and_line
      square_sd: 0.1
      regional_sd: 0.3
      regional_drift_sd: 0.03
      seasonal_sd: 0.1
      effort_power_sd: 0.2
  eastern_purse_seine:
    <<: *fitted
    data:
      file: "{data_dir}/pacific_basin/iattc_purse_seine.csv.gz"
      degrees: 1
      effort: effort_set
      catch: catch_skj
    coarsen_degrees: 10
    catchability_effects: {<<: *of_pole_and_line, regional_drift_sd: 0.06, learning_sd: 0.5}
  # These two take 0.2% of the catch. They remove fish, but are not fitted.
  other_sets:
    <<: &minor {selectivity: dome, fit_to: nothing}
    data: {<<: *purse_seine, effort: SETS_OTH, catch: SKJ_C_OTH}
  eastern_pole_and_line:
    <<: *minor
    data:
      file: "{data_dir}/pacific/PublicLPTunaFlag_1990-2010.csv"
      format: iattc
      effort: NumSets
      catch: SKJ
    after_records: [2010, 2010] # Its last season ends in October.

# Fixed values of skipjack and the centres of the priors follow SEAPODYM's published parameter file.
# A first guess is that centre, or comes from fits on 4° cells to the years up to 1998.
parameters:
  skipjack.mortality_range: 0
  skipjack.taste_meso: 0.05
  skipjack.taste_mmeso: 0.9
  skipjack.taste_bathy: 0
  skipjack.taste_mbathy: 0
  skipjack.taste_hmbathy: 4
  skipjack.habitat_fidelity: 0.93
  skipjack.larval_temperature: {value: 28.5, prior: {distribution: normal, mean: 28.5, sd: 0.5}}
  skipjack.spawning_temperature: {value: 31.1, prior: {distribution: normal, mean: 31.1, sd: 0.5}}
  skipjack.adult_temperature: {value: 26, prior: {distribution: normal, mean: 26, sd: 0.5}}
  skipjack.oxygen_threshold: {value: 4.5, prior: {distribution: normal, mean: 3.76, sd: 0.25}}
  skipjack.larval_temperature_sd: &tolerance
    {value: 1.5, prior: {distribution: lognormal, median: 1.5, sd: 0.15}}
  skipjack.spawning_temperature_sd: *tolerance
  skipjack.adult_temperature_sd: {value: 3, prior: {distribution: lognormal, median: 3, sd: 0.15}}
  skipjack.taste_epi: {value: 4, prior: {distribution: lognormal, median: 4, sd: 0.25}}
  skipjack.diffusion_scale: {value: 9, prior: {distribution: lognormal, median: 4.8, sd: 0.25}}
  skipjack.swimming_speed: {value: 0.5, prior: {distribution: lognormal, median: 0.5, sd: 0.25}}
  skipjack.recruitment_rate: {value: 0.024, prior: {distribution: lognormal, median: 0.039, sd: 0.25}}

  associated.catchability: {estimate: true, value: 0.0035}
  free_school.catchability: {estimate: true, value: 0.0032}
  pole_and_line.catchability: {estimate: true, value: 0.00089}
  eastern_purse_seine.catchability: {estimate: true, value: 0.00052}
  other_sets.catchability: 0.0031 # These two match the total catch up to 2004.
  eastern_pole_and_line.catchability: 0.005
  associated.hyperstability: 1 # The estimates of these two went to this limit.
  eastern_purse_seine.hyperstability: 1
  free_school.hyperstability: {estimate: true, value: 0.93}
  pole_and_line.hyperstability: {estimate: true, value: 0.88}
  associated.dispersion: {estimate: true, value: 0.02}
  free_school.dispersion: {estimate: true, value: 0.014}
  pole_and_line.dispersion: {estimate: true, value: 0.017}
  eastern_purse_seine.dispersion: {estimate: true, value: 0.004}
  associated.selectivity_length: {estimate: true, value: 55, lower: 25, upper: 75}
  free_school.selectivity_length: {estimate: true, value: 60, lower: 25, upper: 75}
  pole_and_line.selectivity_length: {estimate: true, value: 55, lower: 25, upper: 75}
  # Twice the SD of the residuals, because the lengths of one sample are not independent.
  associated.length_sd: 0.098
  free_school.length_sd: 0.12
  pole_and_line.length_sd: 0.14

estimators:
  maximum_likelihood:
    hold_out: {last_steps: 72}
    priors: true
    error_blocks: 2
    # One search and no further spin-up, to save time. A check says if the start was too far off.
    starts: 1
    spin_ups: 0
    tolerance: 0.3

experiments:
  main: {}
  ecology_only: # Catchability may change over time, but is the same everywhere.
    fluxes: null
    scenarios: null
    fisheries:
      associated: &in_time_only
        catchability_effects: {square_sd: 0, regional_sd: 0, regional_drift_sd: 0}
      free_school: *in_time_only
      pole_and_line: {catchability_effects: null}
      eastern_purse_seine:
        catchability_effects:
          {square_sd: 0, regional_sd: 0, regional_drift_sd: 0, seasonal_sd: 0, effort_power_sd: 0,
           drift_sd: 0.01}
    parameters:
      associated.hyperstability: {estimate: true, value: 0.96}
      pole_and_line.hyperstability: {value: 0.6}
      associated.dispersion: {value: 0.015}
      free_school.dispersion: {value: 0.012}
      pole_and_line.dispersion: {value: 0.0075}
      eastern_purse_seine.dispersion: {value: 0.002}
