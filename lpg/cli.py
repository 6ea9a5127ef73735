"""Where the installed `lpg` script looks for the command, which is in `lpg.commands`."""

from lpg.commands.cli import main

__all__ = ["main"]
