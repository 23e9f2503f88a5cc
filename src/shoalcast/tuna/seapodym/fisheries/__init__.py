"""SEAPODYM's fishery files, and the rules by which 4.1 places and fits their records."""
