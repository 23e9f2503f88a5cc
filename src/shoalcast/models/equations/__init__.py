"""Models that are a few differential equations."""

from shoalcast.models.equations.definition import Equations, Stock
from shoalcast.models.interface import Parameter

__all__ = ["Equations", "Parameter", "Stock"]
