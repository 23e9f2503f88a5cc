"""The spatial, age-structured tuna model, after SEAPODYM."""
