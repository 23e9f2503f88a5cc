"""The script of every rule: it calls the function that the rule's `plan` names."""

from shoalcast.runner.launch import run

if __name__ == "__main__":  # Dask's workers import this file too.
    run(snakemake)
