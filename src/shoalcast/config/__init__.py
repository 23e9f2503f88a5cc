"""Validated settings. Light to import: Snakemake loads this package to plan every run."""
