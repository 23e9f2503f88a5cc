"""Tagged fish: their records, and their places on the grid and in the steps."""
