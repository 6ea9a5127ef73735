"""`python -m lpg` is the `lpg` command."""

import sys

from lpg.cli import main

if __name__ == "__main__":
    sys.exit(main())
