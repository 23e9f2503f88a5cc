"""The functions that workflow/rules/tuna.smk calls."""
