"""Reference points, stock status and catch advice, for any model with a harvest."""
