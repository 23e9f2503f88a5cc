"""SEAPODYM's own files and command line."""
