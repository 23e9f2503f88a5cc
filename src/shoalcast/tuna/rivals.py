"""The rivals of a tuna fit, by their names in skill.csv. The report reads this without JAX."""

RIVALS = {
    "effort": "catch = q × effort",
    "past_cpue": "each square's past CPUE × effort",
    "past_cpue_with_trend": "each square's past CPUE × effort, with a trend",
}
FEWEST_YEARS = 4
"""With so many held-out years, the contest is also scored year by year."""
