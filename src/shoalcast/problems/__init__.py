"""One builder for each kind of study, which turns its settings and files into a `Problem`."""
