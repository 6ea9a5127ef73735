"""The paragraphs that introduce the report's sections, in the words that suit the game.

They are Markdown, so nothing from a user's file may go into them.
"""

from dataclasses import dataclass

from lpg.coalitions import CooperativeGame
from lpg.report.kinds import kind_of
from lpg.report.words import terms
from lpg.result import has_baseline


@dataclass(frozen=True, repr=False)
class Prose:
    """Text that a notebook shows as if it were a Markdown cell."""

    text: str

    def _repr_markdown_(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return self.text


def plan(game: CooperativeGame) -> Prose:
    """The heading of the joint plan, and what that is. A table of values has none."""
    return Prose(kind_of(game).about_plan())


def resources(game: CooperativeGame) -> Prose:
    """The heading and the idea of a production game's prices, or of a model's baseline."""
    return Prose(kind_of(game).about_resources())


def shares(game: CooperativeGame, shapley: bool = True) -> Prose:
    """What a gain is, and the idea of the `shapley` value, without its name."""
    noun = terms(game).noun
    whole = f"the {noun} beyond the baseline" if has_baseline(game) else f"the whole {noun}"
    if game.cost:
        paid, pay = "pays", "amount"
        fair = (
            "Members who add the same pay the same, a member who adds nothing pays nothing, and "
            f"{whole} is covered."
        )
        gain = "A member's gain is how much less they pay than they would alone."
    else:
        paid, pay = "is paid", "pay"
        fair = (
            "Members who bring the same get the same, a member who adds nothing gets nothing, and "
            f"{whole} is paid out."
        )
        gain = "A member's gain is how much more they get than they would earn alone."
    if not shapley:
        return Prose(gain)
    return Prose(
        f"Imagine that the members join one at a time, and that each {paid} what their arrival "
        f"adds to the {noun}. That {pay} depends on who came before. A member's share "
        f"is the average over every possible order.\n\n{fair} {gain}"
    )


def reasons(game: CooperativeGame, shapley: bool = True) -> Prose:
    """How to read the members' cards. Only the `shapley` value follows from what they add."""
    if not shapley:
        return Prose(
            "Find your name below. Your share follows the rule that is named at the top. Beside "
            "it stands what you add, so that you can judge it."
        )
    gets = "pays" if game.cost else "gets"
    text = (
        f"Find your name below. One member {gets} more than another when, on average, they add "
        f"more to the {terms(game).noun} of the groups that they could join."
    )
    return Prose(f"{text} {kind_of(game).reasons_hint}".strip())


def leavers(game: CooperativeGame) -> Prose:
    """What it means for a split to be stable."""
    _, verb, better = terms(game)
    return Prose(
        f"{kind_of(game).who_might_leave} A split is **stable** if no group would {verb} {better} "
        "that way than its shares add up to."
    )


def alternatives(game: CooperativeGame, shapley: bool = True) -> Prose:
    """The heading of the other rules."""
    rule = "the **Shapley value**" if shapley else "the first rule in this table"
    return Prose(
        f"### Other ways to split the {terms(game).noun}\n\n"
        f"The shares above follow {rule}, which is one idea of what is fair. Here are others, and "
        f"what each would {'charge' if game.cost else 'pay'}."
    )


def assumptions(game: CooperativeGame) -> Prose:
    """What the figures take for granted."""
    return Prose(kind_of(game).assumptions())
