"""Models that are a few differential equations. A user's own file imports these three names."""

from shoalcast.models.equations.definition import Equations, Stock
from shoalcast.models.interface import Parameter

__all__ = ["Equations", "Parameter", "Stock"]
