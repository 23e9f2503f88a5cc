"""The stages that plot results and put them into words. None of them runs a model."""
