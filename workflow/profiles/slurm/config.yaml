# For Slurm: pip install snakemake-executor-plugin-slurm, then
#   snakemake --profile workflow/profiles/slurm
# Memory is in MB and run time in minutes. The expensive rules state their own, and the others get
# these defaults. A job that fails is tried twice more, each time with more of both.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
default-resources:
  mem_mb: 2000 * attempt
  runtime: 20 * attempt
  # slurm_account: my_account
  # slurm_partition: my_partition
# To change what one rule asks for, by its name in your Snakefile:
# set-resources:
#   estimate: {mem_mb: 64000, runtime: 2880}
