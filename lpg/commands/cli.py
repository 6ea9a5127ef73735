"""The `lpg` command. Each subcommand imports what it needs when it runs, so --help is quick."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

FAILED, MISUSED, INTERRUPTED = 1, 2, 130
_EXPECTED = (ValueError, OSError, ImportError, RuntimeError, ArithmeticError)
_READING = ("members", "maximize", "store", "gap", "decimal", "encoding", "sheet", "cost")
_COMPUTING = ("method", "samples", "seconds", "tol", "seed", "threads", "checkpoint")
_RULES = (
    *("shapley", "nearest-stable", "nucleolus", "least-core", "owen"),
    *("proportional", "equal-gain", "gately", "equal-profit"),
)
_ABOUT = (
    "Split a joint profit fairly. The players are the people or firms who pool what they own, such "
    "as land and labour, to make products together."
)
_START = (
    "To start, run `lpg template game.xlsx`, fill in that table, and run `lpg shapley game.xlsx`."
)
_SHARES = (
    "Work out each player's fair share, which is called the Shapley value. Imagine that the "
    "players join one at a time. A player's share is what they add to the profit, on average "
    "over every order in which they could join."
)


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
    parser = _Parser(prog="lpg", description=_ABOUT, epilog=_START)
    parser.add_argument("--version", action="version", version=f"lpg {version('lpg-workbook')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def subparser(name: str, action: Any, purpose: str, more: str = "") -> Any:
        sub = commands.add_parser(name, help=purpose, description=more or purpose)
        sub.set_defaults(action=action)
        return sub

    def command(name: str, action: Any, purpose: str) -> Any:
        return subparser(name, action, purpose).add_argument

    add = command("template", _template, "write a blank table to fill in")
    add(
        "file",
        type=Path,
        nargs="?",
        default="game.xlsx",
        metavar="FILE",
        help="ending in .xlsx or .csv (default: game.xlsx)",
    )

    sub = subparser("shapley", _shapley, "work out each player's fair share", _SHARES)
    add = sub.add_argument
    add("--format", choices=("table", "csv", "json"), help="default: table, or as --output ends")
    add(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="save the shares in a .csv, .json, .xlsx or .txt file",
    )
    add("--gain", action="store_true", help="also show what each player gains over going alone")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: in a terminal)",
    )
    _game_options(sub)

    sub = subparser("report", _report, "write a web page that explains the shares to the players")
    add = sub.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        default="report.html",
        metavar="PATH",
        help="where to save the page (default: report.html)",
    )
    add("--title", help="the page's heading (default: from the file's name)")
    add(
        "--rule",
        choices=_RULES,
        default="shapley",
        metavar="NAME",
        help=f"how to split: {', '.join(_RULES)} (default: shapley)",
    )
    add("--currency", metavar="SIGN", help='such as EUR, or "1 EUR" to have it after the amounts')
    add(
        "--show",
        action="append",
        metavar="VARIABLE",
        help="in a model's plan, show this variable; may be repeated (default: the largest)",
    )
    _game_options(sub)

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
    add(
        "--students",
        type=int,
        metavar="N",
        help="make N copies, each with its own numbers in the exercises, and a key",
    )
    add("--seed", type=int, help="chooses those numbers (default 0); alone, it makes one such copy")
    return parser


def _game_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a table of products and players (CSV, xlsx, xls or ods), a table of what each group "
        "of players is worth, a game in JSON, or a model (MPS or LP)",
    )
    reading = parser.add_argument_group("reading the file")
    add = reading.add_argument
    add(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the mark before the cents, . or , if a number such as 1,200 leaves it in doubt",
    )
    add("--sheet", metavar="NAME", help="the sheet to read, if several hold a game")
    add(
        "--encoding",
        metavar="NAME",
        help="if accented names come out wrong, the file's character set, such as cp1250",
    )
    add(
        "--cost",
        action="store_true",
        default=None,
        help="the groups' values are costs to share, and not profits",
    )
    add(
        "--members",
        metavar="PATTERN",
        help='in a model, the variables that say who is in, such as "join_*"',
    )
    add = reading.add_mutually_exclusive_group().add_argument
    add(
        "--maximize",
        "--maximise",
        action="store_const",
        const=True,
        help="the model seeks the greatest profit, though its file does not say so",
    )
    add(
        "--minimize",
        "--minimise",
        action="store_const",
        const=False,
        dest="maximize",
        help="the model seeks the least cost, which is assumed if its file does not say",
    )

    add = parser.add_argument_group(
        "with many players",
        "Where exact shares would take long, they are estimated from random samples, and each gets "
        "a margin of error.",
    ).add_argument
    add("--seconds", type=float, metavar="S", help="stop estimating after this long")
    add("--samples", type=_whole, metavar="N", help="or after this many samples")
    add(
        "--tol",
        type=float,
        help="or when every margin is this part of the average share, such as 0.01 for 1%%",
    )
    add(
        "--gap",
        type=float,
        help="in a model with whole numbers, accept a group's plan that is within this part of its "
        "best value, such as 0.01 for 1%%; the margins of error grow to match",
    )
    add("--seed", type=int, help="any whole number; the same one repeats an estimate")
    add("--method", default="auto", help="auto (default), exact, estimate, lpsa, permutation, ...")
    add(
        "--threads", type=_whole, metavar="N", help="how many processor cores to use (default: all)"
    )
    add("--checkpoint", metavar="PATH", help="save finished work here, and resume from it")
    add("--store", metavar="PATH", help="keep a model's solves here, for every later run")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster of computers")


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
    reading = _chosen(args, _READING)
    result = shapley(args.file, reading, computing, args.format, args.output, args.gain)
    return INTERRUPTED if result.interrupted else 0


def _report(args: argparse.Namespace) -> None:
    from lpg.commands.report import report

    computing = _chosen(args, [*_COMPUTING, "scheduler"])
    page = _chosen(args, ["rule", "currency", "show"])
    report(args.file, _chosen(args, _READING), computing, args.output, args.title, **page)


def _template(args: argparse.Namespace) -> None:
    from lpg.commands.template import template

    template(args.file)


def _workbook(args: argparse.Namespace) -> None:
    from lpg.commands.workbook import workbook

    workbook(args.folder)


def _run(args: argparse.Namespace) -> None:
    from lpg.commands.run import run

    given = dict(args.parameter) | _chosen(args, ["scheduler"])
    run(args.notebooks, given, args.output_dir, args.timeout)


def _export(args: argparse.Namespace) -> None:
    from lpg import paths
    from lpg.course.export import export_html
    from lpg.course.student import student_copy

    source = paths.workbook() if paths.notebooks(paths.workbook()) else paths.shipped()
    if args.command == "html":
        files = export_html(source, args.folder)
    else:
        files = student_copy(source, args.folder, students=args.students, seed=args.seed)
    print(f"Wrote {len(files)} files to {args.folder}", file=sys.stderr)
