"""SEAPODYM's tag files, and the rules by which 4.1 dates, moves and fits their tags."""
