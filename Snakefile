"""Fit fish population models to survey and fishery data. Studies are listed in config.yaml."""

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


rule all:
    """Build every study and its report."""
    default_target: True
    input:
        "results/report.html",
        [f"results/{name}/{file}" for name, study in STUDIES.items() for file in study.results()],


include: "workflow/rules/tuna.smk"
include: "workflow/rules/transect.smk"
include: "workflow/rules/equations.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/assess.smk"
include: "workflow/rules/advise.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/public.smk"
