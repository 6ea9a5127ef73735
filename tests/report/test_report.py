"""The report's words, tables and figures, and the page that `lpg report` makes of them."""

import re
from pathlib import Path

import bills
import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib import font_manager, get_data_path

import lpg
from lpg import paths
from lpg.commands.cli import main
from lpg.files import digits
from lpg.plots import report as plots
from lpg.plots.style import png
from lpg.report import sections

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAMES = ["<script>x</script>", r"$\frac$ & $", "李明"]
GLOVES = lpg.Game([[1], [1]], [[1, 0, 0], [0, 1, 1]], [600], NAMES, ["<i>left", "right"], ["<b>"])


def soup(section):
    return BeautifulSoup(section._repr_html_(), "html.parser")


def rows(element):
    return [[cell.text for cell in row("td")] for row in element("tr") if row("td")]


def test_the_page_is_whole_right_and_safe(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lpg.write_game(GLOVES, "o'ur game.xlsx")
    assert main(["report", "o'ur game.xlsx", "--title", "<u>Gloves"]) == 0
    assert capsys.readouterr().out == ""
    assert sorted(path.name for path in tmp_path.iterdir()) == ["o'ur game.xlsx", "report.html"]
    page = BeautifulSoup(Path("report.html").read_text("utf-8"), "html.parser")
    assert page.h1.text == "<u>Gloves" and not page(["script", "b", "i", "u", "pre", "code"])
    links = [tag.get("src") or tag.get("href") for tag in page.select("[src], [href]")]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert [bool(image["alt"]) for image in page("img")] == [True, True]
    found = rows(page)
    assert ["<b>", "1", "600", "600.00"] in found
    assert ["<i>left", "1", "600", "600.00"] in found
    assert [NAMES[0], "400.00", "0.00", "400.00"] in found
    assert [NAMES[1], "100.00", "150.00", "0.00", "0.00", "0.00"] in found
    assert "a group of 2 members would earn 100.00 more by leaving" in page.text
    assert not re.search(r"Exercise|Solution|synthetic|\\phi|v\(N\)", page.text)
    members, checks = page.body.text.split("For whoever checks the figures")
    assert f"Why do you get less than {NAMES[0]}?" in members and "o'ur game.xlsx" in checks
    assert not re.search(bills.JARGON, members) and "Shapley value" in checks


def test_a_failure_keeps_the_old_page(tmp_path, capsys):
    (page := tmp_path / "report.html").write_text("old")
    line = ["report", str(paths.data_file("two-crops.csv")), "-o", str(page)]
    assert main([*line, "--method", "lpsa", "--samples", "1"]) == 1
    assert capsys.readouterr().err.splitlines()[-1].startswith('lpg: method "lpsa" needs at least')
    assert page.read_text() == "old"


def test_the_farm_is_credited_and_its_plan_and_prices_have_no_ties():
    path = paths.data_file("farm.csv")
    farm = lpg.read_game(path)
    phi, best = lpg.shapley(farm), farm.solve()
    text = repr(sections.summary(farm, phi, lpg.stability(farm, phi), path))
    assert "synthetic" in text and "GAMS" in text
    assert (best.plan > 1e-7).sum() + (farm.B.sum(1) - farm.A @ best.plan > 1e-7).sum() == farm.r
    assert (best.prices @ farm.A - farm.c < 1e-7).sum() + (best.prices < 1e-7).sum() == farm.r
    alone = [farm.solve([i]).value for i in range(farm.n)]
    assert sections.going_alone(farm) == pytest.approx(alone)


def test_tied_prices_are_admitted():
    pair = lpg.Game([[1], [1]], np.eye(2), [600])
    text = {g: repr(sections.resources(g, g.solve().plan, lpg.owen(g))) for g in (pair, GLOVES)}
    assert "other prices may fit" in text[pair] and "other prices may fit" not in text[GLOVES]


def test_each_verdict_has_its_own_words():
    game = lpg.Game([[1], [1]], np.eye(2), [600])
    exact, rough = lpg.shapley(game), allocation([300, 300], 400)
    assert "is stable" in repr(sections.leavers(game, exact, lpg.stability(game, exact)))
    assert "not settled" in repr(sections.leavers(game, rough, lpg.stability(game, rough)))
    assert rows(soup(sections.shares(game, allocation([300, 300], 10))))[0][2] == "±19.60"


def allocation(values, stderr, players=None):
    return lpg.Allocation(
        values=np.array(values, dtype=float),
        stderr=np.full(len(values), float(stderr)),
        players=tuple(players or (f"player {i + 1}" for i in range(len(values)))),
        total=float(sum(values)),
        concept="Shapley value",
        method="permutation",
        exact=not stderr,
        samples=100,
    )


def test_thousands_of_members_fold_away_and_all_are_there():
    values = np.arange(1.0, 3001)
    phi, game = allocation(values, 50), lpg.Game([[1]], [values], [1])
    short, whole = soup(sections.shares(game, phi))("tbody")
    assert len(rows(short)) < 20 and whole.find_parent("details")
    assert [row[0] for row in rows(whole)] == list(game.players)
    for fig in (phi.plot(), plots.gains(phi, values / 2)):
        assert fig.get_figheight() <= 6 and len(fig.axes[0].get_yticklabels()) < 12
        drawn = [patch.get_data().values.tolist() for patch in fig.axes[0].patches]
        assert values[::-1].tolist() in drawn
    shift = np.resize([0.25, -0.25], 3000)  # too small to be seen beside the shares themselves
    payoffs = {"Shapley value": values, "Owen allocation": values + shift}
    dots = plots.rules(game.players, payoffs, values / 2).axes[0].lines[1]
    assert dots.get_xydata().tolist() == np.column_stack([values, shift]).tolist()


@pytest.fixture
def few_fonts(monkeypatch):
    """Only the fonts that come with matplotlib, none of which has Chinese."""
    manager = font_manager.fontManager
    own = [font for font in manager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)


def test_a_chart_borrows_letters_from_other_fonts_or_shows_a_number_from_the_table(few_fonts):
    names = ["Zoë", "の", "李明", "x" * 30 + "a", "x" * 30 + "b"]  # STIX has の, and DejaVu has not
    phi, game = (
        allocation([5, 4, 3, 2, 1], 0, names),
        lpg.Game([[1]], [[5, 4, 3, 2, 1]], [1], names),
    )
    short = "x" * 27 + "…"
    for fig in (phi.plot(), plots.gains(phi, phi.values)):
        assert png(fig)  # a missing glyph would warn
        drawn = [label.get_text() for label in fig.axes[0].get_yticklabels()]
        assert drawn == ["Zoë", "の", "no. 3", f"{short} (no. 4)", f"{short} (no. 5)"]
    listed = [row[0] for row in rows(soup(sections.shares(game, phi)))]
    assert listed == [*names[:2], *(f"{names[i]} (no. {i + 1})" for i in (2, 3, 4)), "Total"]


def test_figures_show_the_numbers_and_names_as_text(few_fonts):
    phi, alone = allocation([2, 5, 3], 0, NAMES), np.array([1.0, 1.5, 3])
    payoffs = {"Shapley value": phi.values, "Owen allocation": alone, "nucleolus": alone}
    bars, stacked, dots = phi.plot(), plots.gains(phi, alone), plots.rules(NAMES, payoffs, alone)
    assert [bar.get_width() for bar in bars.axes[0].patches] == [5, 3, 2]
    assert [bar.get_width() for bar in stacked.axes[0].patches] == [1.5, 3, 1, 3.5, 0, 1]
    assert dots.axes[0].lines[0].get_xdata().tolist() == [3.5, 1, 0]
    assert dots.legends[0].texts[1].get_text() == "Owen allocation = nucleolus"
    for fig in (bars, stacked, dots):
        assert png(fig)  # as mathtext, the second name would raise
        labels = {label.get_text() for label in fig.axes[0].get_yticklabels()}
        assert labels == {NAMES[0], r"\$\frac\$ & \$", "no. 3"}


def test_digits():
    assert [digits.amount(x) for x in (0, 100, 1234.5, 0.00012345678, 1e-9)] == (
        ["0", "100", "1,234.5", "0.0001235", "1e-09"]
    )
    money = digits.alike([500, 700])
    assert money(-1e-12) == "0.00" and money(500.125 + 1e-13) == money(500.125 - 1e-13)
