"""Population models: pure arithmetic behind one interface."""

import shoalcast.numerics  # noqa: F401  (float64)
