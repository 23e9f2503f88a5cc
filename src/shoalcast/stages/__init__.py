"""The functions that workflow rules call. Each takes a `Job`."""
