"""How far to trust a fit, and what it says of the future. Written once, for any model."""
