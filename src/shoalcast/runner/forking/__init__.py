"""Import the libraries once for a local run, and fork each job from the process that holds them.

Most jobs would otherwise spend longer on imports than on their work.
"""
