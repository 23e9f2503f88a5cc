"""A small family of models, which a test adds to a copy of the package."""
