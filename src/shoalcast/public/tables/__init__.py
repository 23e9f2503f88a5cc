"""The tables that the public studies read, each from the files of its publishers."""
