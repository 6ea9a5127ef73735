"""Models in which N is several copies of one coalition, whose pay is settled before any level."""

import bills
import pytest

import lpg
from lpg.core import levels


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize(
    ("loads", "epsilon"),
    [
        ((1, 1, 1), 20),  # two vans for three: a pair is charged 80, and needs one van
        ((0.5, 0.5), -30),  # one van for both
        ((1.5, 0.5) * 2, 0),  # two full vans, and either half of the group could leave with one
        ((0.5, 0.5, 0.6, 0.6), 30),  # two vans for four: some three are charged 90, and need one
    ],
)
def test_epsilon_counts_the_coalitions_with_the_same_mix_as_all(
    loads, epsilon, listed, monkeypatch
):
    if not listed:
        monkeypatch.setattr(levels, "MOST_LISTED", 0)
        monkeypatch.setattr(levels, "LISTING_SECONDS", 0)
    game = bills.vans(loads, None)
    assert lpg.least_core(game).epsilon == pytest.approx(epsilon, abs=1e-6)
    assert lpg.nucleolus(game).epsilon == pytest.approx(epsilon, abs=1e-6)
