"""`python -m shoalcast` is the `shoalcast` command."""

import sys

from shoalcast.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
