"""The public data: where each file is published, and how the studies' files are made from it."""
