"""Estimators and diagnostics. They know the model interface and no particular model."""

import shoalcast.models.interface  # noqa: F401  (float64)
