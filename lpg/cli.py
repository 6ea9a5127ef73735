"""The `lpg` command. Each subcommand imports what it needs when it runs, so --help is quick."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(MISUSED, f"lpg: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help(sys.stderr)
        return MISUSED
    try:
        status = args.action(args) or 0
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("lpg: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (ValueError, OSError, ImportError, RuntimeError, ArithmeticError, MemoryError) as error:
        print(f"lpg: {_one_line(error)}", file=sys.stderr)
        return FAILED


def _one_line(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(text.splitlines()) or type(error).__name__


def _parser() -> _Parser:
    parser = _Parser(prog="lpg", description="Fair shares in linear production games.")
    parser.add_argument("--version", action="version", version=f"lpg {version('lpg-workbook')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, action: Any, purpose: str) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(action=action)
        return sub.add_argument

    add = command("run", _run, "execute notebooks and save their outputs")
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a path or a number (default: all)")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chosen notebook that has it",
    )
    add("--output-dir", type=Path, metavar="DIR", help="save copies and figures here, not in place")
    return parser


def _run(args: argparse.Namespace) -> None:
    from lpg.commands.run import run

    run(args.notebooks, dict(args.parameter), args.output_dir)
