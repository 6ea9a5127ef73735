"""The `lpg` command. Each subcommand imports what it needs when it runs, so --help is quick."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

FAILED, MISUSED, INTERRUPTED = 1, 2, 130
_EXPECTED = (ValueError, OSError, ImportError, RuntimeError, ArithmeticError)
_READING = ("members", "decimal", "encoding", "sheet")
_COMPUTING = ("method", "samples", "seconds", "tol", "seed", "threads", "checkpoint")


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
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            status = args.action(args) or 0
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("lpg: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if os.environ.get("LPG_DEBUG"):
            raise
        print(f"lpg: {_one_line(error)}", file=sys.stderr)
        return FAILED


def _one_line(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if not isinstance(error, _EXPECTED):
        text = f"unexpected {type(error).__name__}: {text} (LPG_DEBUG=1 shows where)"
    return " ".join(text.splitlines()) or type(error).__name__


def _warn(message: Warning | str, *_where: Any, **_more: Any) -> None:
    print("lpg: warning:", *str(message).splitlines(), file=sys.stderr)


def _parser() -> _Parser:
    parser = _Parser(prog="lpg", description="Fair shares in linear production games.")
    parser.add_argument("--version", action="version", version=f"lpg {version('lpg-workbook')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, action: Any, purpose: str) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(action=action)
        return sub.add_argument

    add = command("shapley", _shapley, "compute each player's Shapley value")
    add("--format", choices=("table", "csv", "json"), help="default: table, or as --output ends")
    add("-o", "--output", type=Path, metavar="PATH", help="a .csv, .json, .xlsx or .txt file")
    _game_options(add)
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="a bar on stderr (default: in a terminal)",
    )

    add = command("report", _report, "write a web page that explains the split")
    add("-o", "--output", type=Path, default="report.html", metavar="PATH", help="(report.html)")
    add("--title", help="the page's heading (default: from the file's name)")
    _game_options(add)

    add = command("workbook", _workbook, "copy out the notebooks and data, overwriting nothing")
    add("folder", type=Path, metavar="DIR")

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
    add("--scheduler", metavar="ADDRESS", help="short for -p scheduler ADDRESS")
    add("--timeout", type=_whole, metavar="SECONDS", help="fail if one cell takes longer")

    add = command("html", _export, "export the workbook as web pages")
    add("folder", type=Path, metavar="DIR")
    add = command("student", _export, "copy the workbook without its solutions")
    add("folder", type=Path, metavar="DIR")
    return parser


def _game_options(add: Callable[..., Any]) -> None:
    add(
        "file", type=Path, metavar="FILE", help="a game in CSV, xlsx or JSON, or an MPS or LP model"
    )
    add("--members", metavar="PATTERN", help='the columns that say who is in, such as "join_*"')
    add("--method", default="auto", help="auto (default), exact, estimate, lpsa, permutation, ...")
    add("--samples", type=_whole, metavar="N", help="stop sampling after this many samples")
    add("--seconds", type=float, metavar="S", help="or after this long")
    add("--tol", type=float, help="or when each 95%% half-width is this part of the mean share")
    add("--seed", type=int, help="makes an estimate repeatable")
    add("--threads", type=_whole, metavar="N", help="default: every core")
    add("--checkpoint", metavar="PATH", help="save finished work here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if the file is ambiguous")
    add("--encoding", metavar="NAME", help="the code page of a text file, such as cp1250")
    add("--sheet", metavar="NAME", help="the sheet to read, if several hold a game")


def _whole(text: str) -> int:
    """A positive integer, which may be written as 1e6."""
    with suppress(ValueError):
        if float(text).is_integer() and float(text) > 0:
            return int(float(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")


def _chosen(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _shapley(args: argparse.Namespace) -> int:
    from lpg.commands.shapley import shapley

    computing = _chosen(args, [*_COMPUTING, "progress"]) | {"executor": args.scheduler}
    if not sys.stderr.isatty():
        computing.setdefault("progress", False)
    result = shapley(args.file, _chosen(args, _READING), computing, args.format, args.output)
    return INTERRUPTED if result.interrupted else 0


def _report(args: argparse.Namespace) -> None:
    from lpg.commands.report import report

    computing = _chosen(args, [*_COMPUTING, "scheduler"])
    report(args.file, _chosen(args, _READING), computing, args.output, args.title)


def _workbook(args: argparse.Namespace) -> None:
    from lpg.commands.workbook import workbook

    workbook(args.folder)


def _run(args: argparse.Namespace) -> None:
    from lpg.commands.run import run

    given = dict(args.parameter) | _chosen(args, ["scheduler"])
    run(args.notebooks, given, args.output_dir, args.timeout)


def _export(args: argparse.Namespace) -> None:
    from lpg import paths
    from lpg.course.export import export_html, student_copy

    source = paths.workbook() if paths.notebooks(paths.workbook()) else paths.shipped()
    files = (export_html if args.command == "html" else student_copy)(source, args.folder)
    print(f"Wrote {len(files)} files to {args.folder}", file=sys.stderr)
