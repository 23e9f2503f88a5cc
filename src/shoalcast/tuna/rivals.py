"""The rivals of a tuna fit, by their names in skill.csv. The report reads this without JAX."""

SEASONS = "past_cpue_with_seasons"
RIVALS = {
    "effort": "catch = q × effort",
    "past_cpue": "each square's past CPUE × effort",
    "past_cpue_with_trend": "each square's past CPUE × effort, with a trend",
    SEASONS: "each square's past CPUE × effort, with a trend and seasons",
}
"""The rivals in held-out steps. The last needs more than `FEWEST_YEARS` fitted years."""
RECENT = "recent_residuals"
RIVALS_AHEAD = {
    SEASONS: "the table of squares with seasons and a trend",
    RECENT: "that table with recent residuals",
}
"""The rivals of a filter's forecasts."""
FEWEST_YEARS = 4
"""So many years can be compared with one another: as held-out years, or for their seasons."""
