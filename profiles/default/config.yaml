cores: all
# A job that was killed is simply run again.
rerun-incomplete: true
# All but source-cache, which Snakemake would keep in the home folder. That may be read-only.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]
# The default one starts a solver of integer programs each time that a job ends.
scheduler: greedy
