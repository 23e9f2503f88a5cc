cores: all
# A job that was killed is simply run again.
rerun-incomplete: true
# Each job's params hold a checksum of its code, so the dates of scripts do not matter.
rerun-triggers: [mtime, params, input]
# An input with a new date and the old content reruns nothing, however large it is.
max-checksum-file-size: 1000TB
