"""From a tuna study's settings, ocean and fisheries to its model, its runs and its problem."""
