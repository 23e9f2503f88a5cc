"""Plan a run, do its jobs, and record what each read and wrote."""
