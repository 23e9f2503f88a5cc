"""From an ocean model's files to forcing on the study's grid, layers and steps."""
