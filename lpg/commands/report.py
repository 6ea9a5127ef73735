"""`lpg report`: a game file in, and one page out that needs no other."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lpg
from lpg import rules
from lpg.commands import check_output, read
from lpg.report.document import checked_kind, checked_path, write_report
from lpg.result import Allocation

_RULES: dict[str, Callable[..., Allocation]] = {  # those that need no Shapley value
    "nucleolus": lambda game, seconds: lpg.nucleolus(game, seconds),
    "least-core": lambda game, seconds: lpg.least_core(game, seconds),
    "owen": lambda game, _: lpg.owen(game),
    "proportional": lambda game, _: rules.proportional(game),
    "equal-gain": lambda game, _: rules.equal_gain(game),
    "gately": lambda game, _: rules.gately(game),
    "equal-profit": rules.equal_profit,
}


def report(
    file: Path,
    reading: dict[str, Any],
    computing: dict[str, Any],
    output: Path,
    title: str | None,
    rule: str = "shapley",
    currency: str | None = None,
    show: list[str] | None = None,
) -> None:
    """Split a game file by a rule, and write the report to `output`."""
    check_output(output, file, reading | computing)
    checked_path(output)
    if file.exists() and not file.is_file():
        raise ValueError(f"{file} is not an ordinary file")
    if rule in _RULES:
        _check_unused(rule, computing)
    game = read(file, reading)
    kind = checked_kind(game, currency, show)  # a mistake is reported before the long work
    if rule == "owen" and not kind.has_prices:
        raise ValueError("--rule owen needs resources with prices, and this game has none")
    print(f"Working out the shares for {file}", file=sys.stderr, flush=True)

    if rule in _RULES:
        bill = _RULES[rule](game, computing.get("seconds"))
    else:
        options: dict[str, Any] = {"seed": 0, "progress": sys.stderr.isatty(), **computing}
        options["executor"] = options.pop("scheduler", None)
        bill = lpg.shapley(game, **options)
    if bill.interrupted:
        raise KeyboardInterrupt
    if rule == "nearest-stable":
        bill = lpg.nearest_stable(game, bill, computing.get("seconds"))
    write_report(game, output, bill, title, currency, show, source=file)
    print(f"Wrote {output}", file=sys.stderr)


def _check_unused(rule: str, computing: dict[str, Any]) -> None:
    """Refuse a flag that would be ignored."""
    for flag, value in computing.items():
        if flag != "seconds" and (flag, value) != ("method", "auto"):
            raise ValueError(f"--{flag} is for the Shapley value, and not for --rule {rule}")
