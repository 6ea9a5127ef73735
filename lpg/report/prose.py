"""The paragraphs that introduce the report's sections, in the words that suit the game.

They are Markdown, so nothing from a user's file may go into them.
"""

from dataclasses import dataclass

from lpg.coalitions import CooperativeGame
from lpg.report.words import terms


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
    if not hasattr(game, "solve"):
        return Prose("")
    who = "everything pooled" if game.owen_form is not None else "every member taking part"
    variables = game.owen_form is None and game.form.has_joint
    return Prose(
        f"## The joint plan\n\nWith {who}, no plan {'costs less' if game.cost else 'earns more'} "
        "than this one." + " The names are those of the model's variables." * variables
    )


def resources(game: CooperativeGame) -> Prose:
    """The heading and the idea of a production game's prices, or of a model's baseline."""
    if game.owen_form is not None:
        return Prose(
            "## The scarce resources and their prices\n\n"
            "A resource is scarce if any less of it would lower the profit. Its price is the "
            "profit that one more unit would bring, for a small change. So it is also the most "
            "that is worth paying for one."
        )
    if not (game.form.has_joint or game.baseline):
        return Prose("")
    source = "model" if game.form.has_joint else "game"
    return Prose(
        "## The baseline\n\n"
        f"A {source} may have a {terms(game).noun} even when no member takes part. That is its "
        "**baseline**. It is nobody's doing, so it is left out of every share, and out of what "
        f"any group would {terms(game).verb} on its own."
    )


def shares(game: CooperativeGame) -> Prose:
    """The idea of the Shapley value, without its name."""
    paid, pay = ("pays", "amount") if game.cost else ("is paid", "pay")
    fair = (
        "Members who add the same pay the same, a member who adds nothing pays nothing, and the "
        "whole cost is covered. A member's gain is how much less they pay than they would alone."
        if game.cost
        else "Members who bring the same get the same, a member who adds nothing gets nothing, and "
        "the whole profit is paid out. A member's gain is how much more they get than they would "
        "earn alone."
    )
    return Prose(
        f"Imagine that the members join one at a time, and that each {paid} what their arrival "
        f"adds to the {terms(game).noun}. That {pay} depends on who came before. A member's share "
        f"is the average over every possible order.\n\n{fair}"
    )


def reasons(game: CooperativeGame) -> Prose:
    """How to read the members' cards."""
    gets = "pays" if game.cost else "gets"
    return Prose(
        f"Find your name below. One member {gets} more than another when, on average, they add "
        f"more to the {terms(game).noun} of the groups that they could join."
        + (
            " So what counts is not only how much you bring, but whether others are short of it."
            if game.owen_form is not None
            else ""
        )
    )


def leavers(game: CooperativeGame) -> Prose:
    """What it means for a split to be stable."""
    _, verb, better = terms(game)
    who = (
        "No member would do better alone. But several together might, by pooling only among "
        "themselves."
        if game.owen_form is not None
        else "One member, or several together, might do better without the others."
    )
    return Prose(
        f"{who} A split is **stable** if no group would {verb} {better} that way than its shares "
        "add up to."
    )


def alternatives(game: CooperativeGame) -> Prose:
    """The heading of the other rules."""
    return Prose(
        f"### Other ways to split the {terms(game).noun}\n\n"
        "The shares above follow the **Shapley value**, which is one idea of what is fair. Here "
        f"are four others, and what each would {'charge' if game.cost else 'pay'}."
    )


def assumptions(game: CooperativeGame) -> Prose:
    """What the figures take for granted."""
    if game.owen_form is not None:
        return Prose(
            "The model assumes that twice the resources make twice as much, that everything made "
            "is sold at its price, and that resources can be divided and pooled at no cost. Fixed "
            "costs and risk are left out."
        )
    source = (
        "is the optimum of the same model, with only that group taking part"
        if hasattr(game, "solve")
        else "is taken as given"
    )
    return Prose(
        f"Each group's {terms(game).noun} {source}. It is assumed not to depend on what the others "
        "do, and money can pass freely between members."
    )
