"""The script of every rule: it calls the function that the rule's `order` names."""

from shoalcast.stages.runner import run

run(snakemake)
