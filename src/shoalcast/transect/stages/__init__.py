"""The functions that workflow/rules/transect.smk calls."""
