"""Numerical schemes, in float64."""

import shoalcast.core.precision  # noqa: F401
