"""From a study's settings and time series to the problem of fitting its differential equations."""
