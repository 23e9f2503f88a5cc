"""How exactly users write their times."""

ROUNDING = 0.005
"""Times this close, in years, are the same. A month may be typed as 0.083 or as 0.08."""
