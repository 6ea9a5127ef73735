"""Finding the players among a file's columns, whichever tool named them."""

import re
from collections import Counter
from collections.abc import Collection

from lpg.arrays import listed
from lpg.engine.forms.model_form import NEEDS_PLAN
from lpg.errors import InvalidGame
from lpg.files.cells import cleaned, shown
from lpg.files.models.draft import Draft
from lpg.files.models.writers import PULP_DUMMY
from lpg.games.stated import Stated

HOW = 'members="join_*" (--members "join_*" on the command line)'
_PYOMOS_ONE = "ONE_VAR_CONSTANT"
_FILLERS = {_PYOMOS_ONE, PULP_DUMMY}  # columns that a tool adds
_LINOPYS_NUMBER = re.compile(r"#\d+\Z")


class Pattern:
    """The first * stands for a player's name, and all else is literal."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str) or "*" not in text:
            cause = "members must be a pattern, which needs a * in the place of the player's name"
            raise InvalidGame(f"{cause}, as in {HOW}, not {text!r}")
        self.text = text
        self.prefix, _, self.suffix = cleaned(text).partition("*")

    def player(self, column: str) -> str | None:
        """The name that the * stands for, if the column fits."""
        column = cleaned(column)
        rest = column[len(self.prefix) :]
        if column.startswith(self.prefix) and rest.endswith(self.suffix):
            return rest.removesuffix(self.suffix).strip()
        return None

    def is_member(self, column: str) -> bool:
        """Whether a column fits, with any number that linopy has added."""
        return column not in _FILLERS and self.player(*self.labels([column])) is not None

    def labels(self, columns: Collection[str]) -> list[str]:
        """The names without the #12 that linopy adds to each, unless the pattern has a #."""
        if "#" not in self.text and all(map(_LINOPYS_NUMBER.search, columns)):
            return [name.rpartition("#")[0] for name in columns]
        return list(columns)


def with_members(draft: Draft, pattern: Pattern) -> tuple[Stated, list[str]]:
    """The model, and its players in the order of their columns."""
    columns = {name: j for name, j in draft.columns.items() if name not in _FILLERS}
    players, others = dict[str, str](), dict[str, str]()
    for name, label in zip(columns, pattern.labels(columns), strict=True):
        if (player := pattern.player(label)) is None:
            others[name] = label
        elif not player:
            raise InvalidGame(f"{shown(pattern.text)} leaves a blank name for {shown(name)}")
        elif players.setdefault(player, name) != name:
            raise InvalidGame(
                f"{shown(pattern.text)} gives two players the name {shown(player)}: "
                f"{shown(players[player])} and {shown(name)}"
            )
    if not players:
        raise InvalidGame(f"{shown(pattern.text)} matches no column; {_advice(list(columns))}")

    one = draft.columns.get(_PYOMOS_ONE)
    if one is not None and draft.is_one(one):  # as a term, a large constant would cost digits
        draft.constant += draft.c.pop(one, 0.0)
    distinct = len(set(others.values())) == len(others)
    variables = tuple(
        (label if distinct else name, (), columns[name]) for name, label in others.items()
    )
    return draft.stated([columns[name] for name in players.values()], variables), list(players)


def if_infeasible(pattern: Pattern, model: Stated, players: list[str]) -> str:
    """What to say of a coalition with no plan. Fixing a column that is no member can cause one."""
    if strays := _strays(model, players):
        names = [pattern.prefix + player + pattern.suffix for player in strays]
        return (
            f"the likely cause is that the pattern {shown(pattern.text)} catches too much, since "
            f"it makes members of {listed(names)}; if those are not players, rename them or "
            f"narrow the pattern. Otherwise, {NEEDS_PLAN}"
        )
    return f"{NEEDS_PLAN}, and see that {shown(pattern.text)} matches nothing but players"


def _strays(model: Stated, players: list[str]) -> list[str]:
    """The players that look like other variables, by their bounds or by their names."""
    switches = (model.lower[model.members] >= 0) & (model.upper[model.members] <= 1)
    if switches.any() and not switches.all():
        return [player for player, switch in zip(players, switches, strict=True) if not switch]

    # Beside the players Hill and Brook, these would be on_3, on_Hill or Hill_on.
    parts = {player: re.findall(r"[^\W\d_]+|\d+", player) or [player] for player in players}
    fewest = min(map(len, parts.values()))
    longer = [player for player in players if len(parts[player]) > fewest]
    stems = Counter(parts[player][0] for player in longer)
    return [
        player
        for player in longer
        if stems[parts[player][0]] > 1
        or parts[player][-1].isdigit()
        or not parts.keys().isdisjoint(parts[player])
    ]


def _advice(columns: list[str]) -> str:
    """Show one column of each family, such as x(1) for all of x."""
    if not columns:
        return "the model has none"
    families: dict[str, str] = {}
    for name in columns:
        families.setdefault(re.split(r"[\W\d_]", name, maxsplit=1)[0], name)
    some = list(dict.fromkeys([*families.values(), *columns[:3]]))[:10]
    advice = f"the {len(columns):,} columns include {', '.join(map(shown, some))}"
    if all(re.fullmatch(r"[xXcC]\d+", name) for name in columns):
        advice += (
            '. To keep your own names, write the file with io_options={"symbolic_solver_labels": '
            "True} in Pyomo, explicit_coordinate_names=True in linopy, or rename=False in PuLP"
        )
    return advice
