"""Maximum likelihood with exact gradients, on the model without process noise."""
