"""The script of every rule: it calls the function that the rule's `order` names."""

from shoalcast.stages.runner import run

if __name__ == "__main__":  # Dask's workers import this file too.
    run(snakemake)
