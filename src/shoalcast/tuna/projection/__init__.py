"""Runs of the tuna model under changed climates, by the delta method."""
