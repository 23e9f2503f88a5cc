"""The values that the sea can have. Others point to a wrong unit, variable or missing code."""

LIMITS = {
    "temperature": (-3.0, 40.0),
    "sst": (-3.0, 40.0),
    "u": (-5.0, 5.0),
    "v": (-5.0, 5.0),
    "oxygen": (-0.5, 15.0),
    "production": (-20.0, 3000.0),
    "euphotic_depth": (0.0, 400.0),
    "chlorophyll": (0.0, 200.0),
    "light": (0.0, 90.0),
    "bathymetry": (0.0, 11_100.0),
    "forage": (-0.01, 1000.0),
}
"""For any value, in the model's units."""

MIDDLES = {
    "oxygen": (0.1, 10.0),
    "production": (1.0, 500.0),
    "euphotic_depth": (5.0, 250.0),
    "chlorophyll": (0.005, 20.0),
    "light": (1.0, 70.0),
    "bathymetry": (12.0, 8000.0),
}
"""For the median of a whole field."""
