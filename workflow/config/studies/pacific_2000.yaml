# Skipjack in the tropical Pacific in 2000, fitted to WCPFC's public 5° data and to region 8's
# lengths (the pole and line has none that year). Fixed and starting values follow SEAPODYM's
# published skipjack parfile. Most of its bounds are too tight for a closed box, so they are wider
# here. The last quarter is held out.
model: tuna
description: >-
  Does a model of skipjack habitat and movement predict the catches of months that it did not see
  better than effort alone does?
labels:
  title: Pacific skipjack in 2000
  names: {free_school: free-school sets, associated: associated sets, pole_and_line: pole-and-line boats}
threads: 2
keep_cohorts: false

ocean:
  grid: {west: 155, east: 255, south: -25, north: 25, degrees: 2}
  first: 2000-01
  last: 2000-12
  mask: "{data_dir}/seapodym/forcing/mask.txt"
  topography: "{data_dir}/seapodym/forcing/topo.txt"
  production: "{data_dir}/seapodym/forcing/tpo_2x30d_pp.dym"
  sst: "{data_dir}/seapodym/forcing/tpo_2x30d_sst.dym"
  temperature:
    - "{data_dir}/seapodym/forcing/tpo_2x30d_T_L1.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_T_L2.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_T_L3.dym"
  u:
    - "{data_dir}/seapodym/forcing/tpo_2x30d_U_L1.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_U_L2.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_U_L3.dym"
  v:
    - "{data_dir}/seapodym/forcing/tpo_2x30d_V_L1.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_V_L2.dym"
    - "{data_dir}/seapodym/forcing/tpo_2x30d_V_L3.dym"
  oxygen:
    cycle: monthly
    file:
      - "{data_dir}/seapodym/forcing/tpo_2x30d_O2_L1_CLM.dym"
      - "{data_dir}/seapodym/forcing/tpo_2x30d_O2_L2_CLM.dym"
      - "{data_dir}/seapodym/forcing/tpo_2x30d_O2_L3_CLM.dym"
forage:
  reference: "{data_dir}/seapodym/forcing/forage/Fbiom_{group}.dym"
regions:
  region_8: &region_8 {west: 170, east: 210, south: -20, north: 10}
outside_estimate:
  file: "{data_dir}/pacific/skj2022_biomass_by_region.csv"
  column: total_biomass
  where: {area: 8}
  region: region_8

species:
  skipjack:
    growth: {cohorts: 37, max_length_cm: 88, rate: 0.8, weight_factor: 8.6e-6, weight_power: 3.2174}
    maturity: 11
    habitat_groups: 3
equations: {substeps: 24}
spin_up: {years: 15, refitted_years: 2}

fisheries:
  free_school:
    data:
      <<: &purse_seine {file: "{data_dir}/pacific/WCPFC_S_PUBLIC_BY_YY_MM_1990-2010.csv", format: wcpfc}
      effort: SETS_UNA
      catch: SKJ_C_UNA
    lengths:
      <<: &lengths
        file: "{data_dir}/pacific/skj2022_length_comps_1990-2010.csv"
        columns: {quarter: season, count: freq}
        region: *region_8
      where: {fishery: 30}
    selectivity: dome
  associated:
    data:
      <<: *purse_seine
      effort: [SETS_LOG, SETS_DFAD, SETS_AFAD]
      catch: [SKJ_C_LOG, SKJ_C_DFAD, SKJ_C_AFAD]
    lengths: {<<: *lengths, where: {fishery: 29}}
    selectivity: dome
  pole_and_line:
    data:
      file: "{data_dir}/pacific/WCPFC_P_PUBLIC_BY_YY_MM_1990-2010.csv"
      format: wcpfc
      effort: DAYS
      catch: SKJ_C
    selectivity: dome

parameters:
  skipjack.recruitment_rate: 0.039
  skipjack.mortality_range: 0
  skipjack.taste_meso: 0.05
  skipjack.taste_mmeso: 0.9
  skipjack.taste_bathy: 0
  skipjack.taste_mbathy: 0
  skipjack.taste_hmbathy: 4
  skipjack.oxygen_threshold: 1.5
  skipjack.taste_epi: {estimate: true, value: 4, upper: 20}
  skipjack.larval_temperature: {estimate: true, value: 28.5, lower: 24, upper: 31}
  skipjack.larval_temperature_sd: {estimate: true, value: 1.5, lower: 0.5, upper: 5}
  skipjack.spawning_temperature: {estimate: true, value: 31, lower: 26, upper: 34}
  skipjack.adult_temperature: {estimate: true, value: 26, lower: 10, upper: 30}
  skipjack.adult_temperature_sd: {estimate: true, value: 3, lower: 3, upper: 10}
  skipjack.diffusion_scale: {estimate: true, value: 4, lower: 0.1, upper: 50}
  skipjack.habitat_fidelity: {estimate: true, value: 0.9}
  skipjack.swimming_speed: {estimate: true, value: 0.5, upper: 2}
  free_school.catchability: &catchability {estimate: true, value: 0.001, upper: 0.1}
  associated.catchability: *catchability
  pole_and_line.catchability: *catchability
  free_school.dispersion: &dispersion {estimate: true, value: 0.01}
  associated.dispersion: *dispersion
  pole_and_line.dispersion: *dispersion
  free_school.selectivity_length: &length {estimate: true, value: 52, lower: 30, upper: 85}
  associated.selectivity_length: *length
  free_school.selectivity_width: &width {estimate: true, value: 12, lower: 3, upper: 40}
  associated.selectivity_width: *width
  free_school.length_sd: &length_sd {estimate: true, value: 0.03}
  associated.length_sd: *length_sd

estimators:
  maximum_likelihood: {hold_out: {last_steps: 3}, tolerance: 0.05}
scenarios: {draws: 20}
