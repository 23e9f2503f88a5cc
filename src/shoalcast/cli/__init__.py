"""The `shoalcast` command."""
