"""`python -m lpg` is the `lpg` command."""

import sys

from lpg.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
