# For Slurm: pip install snakemake-executor-plugin-slurm, then
#   snakemake --profile workflow/profiles/slurm
# Memory is in MB and run time in minutes. They suit a basin at 1° over some decades, and a job
# that fails is tried twice more, each time with more of both.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
default-resources:
  mem_mb: 2000 * attempt
  runtime: 20 * attempt
  # slurm_account: my_account
  # slurm_partition: my_partition
set-resources:
  read_forcing: &preparing {mem_mb: 4000 * attempt, runtime: 120 * attempt}
  make_forage: *preparing
  synthesize_catch: *preparing
  spin_up: *preparing
  simulate_tuna: *preparing
  estimate: &fitting {mem_mb: (4000 + 8 * input.size_mb) * attempt, runtime: 720 * attempt}
  run_tool: *fitting
  look_back: *fitting
  look_ahead: *fitting
  run_scenarios: *fitting
  compare_models: *preparing
  vary_survey_frequency: *preparing
  draw_chapter: {mem_mb: (3000 + 2 * input.size_mb) * attempt, runtime: 30 * attempt}
