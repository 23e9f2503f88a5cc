"""Interacting stocks along a line, after the Georges Bank report (Amato et al. 2018)."""
