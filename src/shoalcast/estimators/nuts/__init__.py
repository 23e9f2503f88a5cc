"""The No-U-Turn sampler, over the parameters and any process noise."""
