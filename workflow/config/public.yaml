# Studies on public real data. Run them with `make public`, or with:
#   snakemake --configfile workflow/config/public.yaml
# The files that `data_dir` lacks are downloaded and derived first. See docs/public-data.md.
public_data:
  download: true
studies:
  pacific_basin:
    include: workflow/config/studies/pacific_basin.yaml
  pacific_basin_controls:
    include: workflow/config/studies/pacific_basin.yaml
    description: >-
      How much of the skipjack model's skill comes from the changes of the ocean between years, and
      how much from its currents? These controls use 4° cells.
    labels:
      title: Controls for Pacific skipjack
      experiments:
        ecology_only: null
        climatology: the control on the climatology
        no_currents: the control without currents
    ocean:
      grid: {west: 119, east: 287, south: -34, north: 34, degrees: 4}
    forage: {substeps: 8}
    equations: {substeps: 6}
    fluxes: null
    scenarios: null
    parameters: # Cells of twice the width need half the speed, and a quarter of the catchability.
      skipjack.swimming_speed: {value: 0.25, prior: {median: 0.25}}
      associated.catchability: {value: 0.00088}
      free_school.catchability: {value: 0.0008}
      pole_and_line.catchability: {value: 0.00022}
      eastern_purse_seine.catchability: {value: 0.00013}
      other_sets.catchability: 0.00078
      eastern_pole_and_line.catchability: 0.00125
    experiments:
      ecology_only: null
      climatology: {control: climatology}
      no_currents: {control: no_currents}
  pacific_yellowfin:
    include: workflow/config/studies/pacific_yellowfin.yaml
  pacific_climate:
    include: workflow/config/studies/pacific_climate.yaml
  pacific_2000:
    include: workflow/config/studies/pacific_2000.yaml
  barents_ices:
    include: workflow/config/studies/barents_ices.yaml
  moorea:
    include: workflow/config/studies/moorea.yaml
  georges_bank_survey:
    include: workflow/config/studies/georges_bank_survey.yaml
  albacore:
    include: workflow/config/studies/albacore.yaml
  atlantic_bigeye:
    include: workflow/config/studies/atlantic_bigeye.yaml
  blonde_ray:
    include: workflow/config/studies/blonde_ray.yaml
  albacore_rules:
    include: workflow/config/studies/albacore_rules.yaml
  barents_rules:
    include: workflow/config/studies/barents_rules.yaml
  tuna_rules: # Its data are synthetic. It stands here because it takes some minutes.
    include: workflow/config/studies/tuna_rules.yaml
  tuna_rules_control:
    include: workflow/config/studies/tuna_rules.yaml
    description: How do the same rules do if the catch rates are in proportion to the density?
    labels: {title: Harvest rules for a simulated tuna without hyperstability}
    parameters:
      purse_seine.hyperstability: {value: 0, truth: 0}
