"""From raw inputs to what a model needs."""
