"""The family of spatial, age-structured models of tuna and their forage, after SEAPODYM."""
