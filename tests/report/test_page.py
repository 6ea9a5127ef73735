"""The report in a real browser: on a phone, and in print."""

import re

import bills
import numpy as np
import pytest

import lpg
from lpg.plots import report as plots
from lpg.report import sections

LONG = ["W" * 90, "Agricultural Cooperative of the Upper Valley " * 3, "\u202eevil", "مزرعة النخيل"]
FILE = """kind,name,price (CHF),land (ha),labour (days),notes
product,wheat,300,1,10,winter
product,beans,500,1,30,
player,North farm,,1200000,6000000,
player,South farm,,300000,21000000,
player,Mill cottage,,100000,7000000,
total,,,1600000,34000000,
"""
TOO_WIDE = """() => [...document.querySelectorAll("html, body, body *")].filter(e =>
    e.getBoundingClientRect().right > innerWidth + 1 ||
    (e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 1)
).map(e => e.tagName + ": " + e.textContent.slice(0, 40))"""


def millions(folder):
    (folder / "game.csv").write_text(FILE)
    return lpg.read_game(folder / "game.csv")


GAMES = {
    "millions": millions,
    "long names": lambda _: lpg.Game(
        [[1, 1], [1, 3]], [[9, 1, 0, 4], [2, 20, 7, 0]], [3, 5], LONG, LONG[:2], LONG[:2]
    ),
    "vast costs": lambda _: lpg.TableGame(1e14 / 7 * bills.runway().table, bills.NAMES, cost=True),
    "fifty": lambda _: lpg.Game([[1]], [1e4 * np.arange(1, 51)], [1]),
    "estimates": lambda _: lpg.Game([[1], [1]], 1e5 * np.random.default_rng(0).random((2, 7)), [9]),
}


def report(game, folder, method="auto"):
    phi = lpg.shapley(game, method, samples=2000, seed=0)
    lpg.write_report(game, folder / "report.html", phi, "W" * 60, seconds=2)
    return (folder / "report.html").read_text("utf-8").replace("<footer>", "<footer>" + "f" * 90)


@pytest.mark.slow
@pytest.mark.parametrize("name", GAMES)
def test_nothing_scrolls_sideways_and_print_leaves_nothing_folded(browser, tmp_path, name):
    game = GAMES[name](tmp_path)
    html = report(game, tmp_path, "permutation" if name == "estimates" else "auto")
    with browser.new_page() as tab:
        tab.set_content(html)
        tab.emulate_media(media="print")
        tab.set_viewport_size({"width": 650, "height": 900})  # A4 less the page's margins
        assert tab.evaluate(TOO_WIDE) == []
        printed = tab.inner_text("body")
        assert printed.count("What you add.") == game.n and "Show all" not in printed
        assert tab.pdf(format="A4").startswith(b"%PDF")

        tab.emulate_media(media="screen")
        tab.evaluate("document.querySelectorAll('details').forEach(e => e.open = true)")
        for width in (390, 768):
            tab.set_viewport_size({"width": width, "height": 844})
            assert tab.evaluate(TOO_WIDE) == [], width


def test_the_currency_the_units_and_what_was_skipped_are_said_back(tmp_path):
    game = millions(tmp_path)
    html = re.sub(r"<img [^>]*>|<footer>.*", "", report(game, tmp_path)).replace("\xa0", " ")
    assert "CHF 340,000,000.00" in html and "land: 1,200,000 ha (75.0% of the pool)" in html
    assert not re.search(r"(?<!CHF )(?<![\d,])\d[\d,]*\.\d\d(?![\d%])", html.split("<body>")[1])
    said = repr(sections.understood(game))
    assert "game.csv" in said and "North farm, South farm and Mill cottage" in said
    assert "Left out." in said and "notes" in said and "Row 7" in said
    figure = plots.gains(lpg.shapley(game), sections.going_alone(game), sections.currency(game))
    assert figure.axes[0].get_xlabel() == "share (CHF)"


def test_a_name_cannot_reverse_the_text_around_it():
    game = GAMES["long names"](None)
    text = repr(sections.reasons(game, lpg.shapley(game)))
    assert "\u202e" not in text and text.count(LONG[3]) == text.count(f"\u2068{LONG[3]}\u2069") > 0
