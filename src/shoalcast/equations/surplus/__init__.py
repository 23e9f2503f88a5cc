"""The study of one stock from its catch and indices: its settings and its first guesses."""
