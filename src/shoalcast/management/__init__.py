"""From a fit to a decision: harvest rules and catch advice, for any model with a harvest."""
