"""`python -m fracrd_lib` is the `fracrd` command."""

import sys

from .batch.cli import main

if __name__ == "__main__":
    sys.exit(main())
