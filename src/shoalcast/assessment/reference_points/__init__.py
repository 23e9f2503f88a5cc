"""Reference points and stock status, for any model with a harvest."""
