"""What a run shows: its progress, then its warnings and the report's path."""
