"""The reconstructed forcing of the tropical Pacific."""
