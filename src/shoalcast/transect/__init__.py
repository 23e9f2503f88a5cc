"""The family of models of interacting stocks along a line, fitted to trawl surveys."""
