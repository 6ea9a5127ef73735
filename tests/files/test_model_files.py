"""MPS and LP files: what they mean, what is refused, and their limits."""

import gzip
import json
import re
import time
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

import lpg
from lpg.commands.cli import main
from lpg.files import limits
from lpg.files.models import lp, mps

FIXTURES = Path(__file__).parents[1] / "fixtures"
# B has a left glove, and A and C have right ones. A pair sells for 6.
LP = """\\ gloves
Maximize
 profit: 6 pairs + 10
Subject To
 left: pairs - join_B <= 0
 right: pairs - join_A - join_C <= 0
Bounds
 join_A = 1
 join_C <= 0
End
"""
MPS = """NAME gloves
OBJSENSE
 MAX
ROWS
 N profit
 L left
 L right
COLUMNS
 pairs profit 6 left 1
 pairs right 1
 join_B left -1
 join_A right -1
 join_C right -1
RHS
 RHS profit -10
BOUNDS
 FX BND join_A 1
 UP BND join_C 0
ENDATA
"""
BOTH = pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(contents, members="join_*", **options):
    Path("model").write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return lpg.read_game("model", members=members, **options)


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


@BOTH
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\t").rstrip().encode("utf-16"),
        lambda text: text.replace("\n", " \n\n").encode(),
    ],
    ids=["plain", "gzipped", "windows", "tabs", "spaces"],
)
def test_the_game_of_a_file(text, saved):
    game = read(saved(text))
    assert (game.players, game.cost, game.baseline) == (("B", "A", "C"), False, 10)
    values = [game.value(S) for S in (["B"], ["A", "C"], ["B", "C"], ["A", "B"])]
    assert values == pytest.approx([0, 0, 6, 6])
    assert game.solve(["B", "C"]).plan == pytest.approx({"pairs": 1})


@pytest.mark.parametrize("version", ["3.3.2", "4.3.1"])
def test_a_maximum_of_pulp_3_is_as_written_and_one_of_pulp_4_is_negated(version):
    game = lpg.read_game(FIXTURES / "models" / f"pulp-{version}.mps", members="join_*")
    assert (game.cost, game.total, game.value(["A"])) == (False, pytest.approx(5.5), -0.5)


@BOTH
@pytest.mark.parametrize(
    ("column", "members", "player"),
    [
        ("in(%s)", "in(*)", "B"),
        ("z[%s]", "z[*]", "B"),
        ("%s.in?", "*.in?", "B"),
        ("z(%s,1)", "z(*)", "B,1"),
        ("z(<%s>&'=1)", "z(*)", "<B>&'=1"),
        ("z_00%s", "z_*", "00B"),
        ("ze\u0301_%s", "zé_*", "B"),
    ],
)
def test_all_but_the_star_is_literal(text, column, members, player):
    game = read(re.sub(r"join_(.)", lambda found: column % found[1], text), members)
    assert (game.players[0], game.n) == (player, 3)


def test_a_second_star_is_literal():
    assert read(re.sub(r"join_([AB])", r"z\1*", MPS), "z**").players == ("B", "A")


def test_integers_are_whole():
    assert read(edited(LP, "left: pairs", "left: 2 pairs")).total == pytest.approx(3)
    whole = edited(LP, "left: pairs", "left: 2 pairs").replace("End", "General\n pairs\nEnd")
    with pytest.warns(UserWarning, match="every coalition has the value 0"):
        assert read(whole).total == 0


def same_as_highs(text, reader, ending):
    (path := Path(f"model.{ending}")).write_text(text)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    theirs, draft = highs.getLp(), reader.read(text, lambda name: False)
    ours, A = draft.stated([0], ()), theirs.a_matrix_
    matrix = sp.csc_array((A.value_, A.index_, A.start_), shape=ours.matrix.shape)
    assert list(draft.columns) == theirs.col_names_
    assert ours.minimise == (theirs.sense_ == highspy.ObjSense.kMinimize)
    for found, expected in [
        (ours.matrix.toarray(), matrix.toarray()),
        ([*ours.c, ours.constant], [*theirs.col_cost_, theirs.offset_]),
        ([ours.lower, ours.upper], [theirs.col_lower_, theirs.col_upper_]),
        ([ours.row_lower, ours.row_upper], [theirs.row_lower_, theirs.row_upper_]),
        (np.flatnonzero(ours.integer), np.flatnonzero([k.value for k in theirs.integrality_])),
    ]:
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("reader", "ending"), [(lp, "lp"), (mps, "mps")])
def test_random_models_are_read_as_highs_reads_them(seed, reader, ending):
    rng, highs, inf = np.random.default_rng(seed), highspy.Highs(), np.inf
    highs.silent()
    ends = [(0, inf), (-inf, inf), (-inf, -2), (-inf, 3), (1, 1), (0, 1), (-3, 5), (2, inf)]
    for j, (lower, upper) in enumerate(rng.choice(ends, 12)):
        highs.addVariable(lower, upper, rng.normal(), highspy.HighsVarType(j % 2), f"x{j}")
    for lower, upper in rng.choice(ends[2:], 8):
        highs.addRow(lower, upper, 5, rng.permutation(12)[:5], 10 ** rng.uniform(-6, 6, 5))
    highs.changeObjectiveOffset(rng.normal())
    highs.changeObjectiveSense(highspy.ObjSense((-1) ** seed))
    highs.writeModel(f"written.{ending}")
    same_as_highs(Path(f"written.{ending}").read_text(), reader, ending)


@pytest.mark.parametrize("kind", "LGE")
@pytest.mark.parametrize("width", [2, -2])
def test_ranges_of_mps(kind, width):
    text = edited(MPS, "BOUNDS", f" RHS left 1\nRANGES\n RNG left {width}\nBOUNDS")
    same_as_highs(edited(text, "L left", f"{kind} left"), mps, "mps")


@pytest.mark.parametrize(
    ("rule", "ends"),
    [
        ("-1 <= pairs - join_B <= 2", (-1, 2)),
        ("2 >= pairs - join_B >= -1", (-1, 2)),
        ("pairs + 3 - join_B =< 5", (-np.inf, 2)),
        ("0.5pairs + .5 pairs\n + - join_B > -1e0", (-1, np.inf)),
    ],
)
def test_ranges_and_constants_of_lp(rule, ends):
    model = lp.read(edited(LP, "pairs - join_B <= 0", rule), lambda name: False).stated([1], ())
    assert (model.row_lower[0], model.row_upper[0]) == ends
    assert model.matrix.toarray()[0].tolist() == [1, -1, 0, 0]


def test_fixed_mps_may_have_spaces_in_names():
    game = read(
        "NAME\nROWS\n N  COST\n G  THE NEED\nCOLUMNS\n"
        "    BUY IT    COST               2.5   THE NEED            1.\n"
        "    IN A B    THE NEED          -4D0\nENDATA\n",
        "IN *",
    )
    assert (game.players, game.cost, game.total) == (("A B",), True, pytest.approx(10))
    assert game.solve().plan == pytest.approx({"BUY IT": 4})


def test_doubtful_parts_give_a_warning():
    with pytest.warns(UserWarning, match="perhaps misspelt: 'pair'"):
        read(edited(LP, "End", " pair <= 1\nEnd"))
    marked = edited(MPS, " pairs profit", " M 'MARKER' 'INTORG'\n pairs profit")
    with pytest.warns(UserWarning, match="read as 0 or 1: 'pairs'"):
        read(edited(marked, " join_B", " M 'MARKER' 'INTEND'\n join_B"))


@BOTH
@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ("in_*", "'in_\\*' matches no column; the 4 columns include 'pairs', 'join_B'"),
        ("JOIN_*", "matches no column"),
        ("join_?*", "matches no column"),
        ("join_A", "needs a \\*"),
        ("", "needs a \\*"),
        ("join_A*", "blank name"),
        (["join_A"], "must be a pattern"),
        (None, "say which columns are its members"),
    ],
)
def test_a_wrong_pattern(text, members, cause):
    with pytest.raises(lpg.InvalidGame, match=f"^model: .*{cause}"):
        read(text, members)


@BOTH
@pytest.mark.parametrize("twins", [("é", "e\u0301"), ("A#1", "A#2")])
def test_two_players_with_one_name(text, twins):
    text = text.replace("_A", f"_{twins[0]}").replace("_C", f"_{twins[1]}")
    if "#" in twins[0]:
        text = text.replace("pairs", "pairs#0").replace("_B", "_B#3")
    with pytest.raises(lpg.InvalidGame, match="gives two players the name"):
        read(text)


WRONG = [
    (LP, "+ 10", "+ [ pairs ^ 2 ] / 2", "line 3: quadratic"),
    (LP, "- join_B <=", "+ [ pairs * join_B ] <=", "line 5: quadratic"),
    (LP, "6 pairs", "6 * pairs", "3 \\* x is written 3 x"),
    (LP, "left:", "left: join_A = 1 ->", "line 5: indicator"),
    (LP, "End", "SOS\n s: S1:: pairs:1 join_A:2\nEnd", "SOS"),
    (LP, "End", "Semi-Continuous\n pairs\nEnd", "semi-continuous"),
    (LP, "End", "General Constraints\n g: pairs = MAX ( join_A , 1 )\nEnd", "general constraints"),
    (LP, "End", "PWLObj\n pairs: (0, 0) (1, 2)\nEnd", "piecewise"),
    (LP, "Maximize", "Maximize multi-objectives", "several objectives"),
    (LP, "- join_B <= 0", "<= 2 join_B", "variables go on the left"),
    (LP, "6 pairs", "6,5 pairs", "line 3: expected"),
    (LP, "6 pairs", "nan pairs", "'nan' can be neither"),
    (LP, "6 pairs", "1e999 pairs", "too large, for 'pairs'"),
    (LP, "End", " pairs <= -1\nEnd", "bounds cross, for 'pairs'"),
    (LP, "End", " pairs <= 1\n pairs <= 2\nEnd", "line 11: 'pairs' already has"),
    (LP, "End", "End\n pairs <= 0", "nothing after End"),
    (LP, "join_B", "join_B\\2", "backslash"),
    (LP, "- join_B <= 0", "+ 2 join_B + 2 join_A <= 3", "infeasible for the coalition of 'B', 'A'"),
    (LP, "+ 10", "+ more", "unbounded"),
    (MPS, "ENDATA", "QUADOBJ\n pairs pairs 2\nENDATA", "line 19: quadratic"),
    (MPS, "ENDATA", "QCMATRIX left\n pairs pairs 2\nENDATA", "quadratic"),
    (MPS, "ENDATA", "SOS\n S1 SOS s 1\n pairs 1\nENDATA", "SOS"),
    (MPS, "ENDATA", "INDICATORS\n IF left join_A 1\nENDATA", "indicator"),
    (MPS, "ENDATA", "CSECTION k 0 QUAD\n pairs\nENDATA", "cones"),
    (MPS, "ENDATA", " SC BND pairs 4\nENDATA", "semi-continuous"),
    (MPS, "ENDATA", "NEWER\n pairs 4\nENDATA", "'NEWER' is not a section"),
    (MPS, "ENDATA", "ENDATA\n" + MPS, "follows ENDATA"),
    (MPS, "pairs right", "pairs rihgt", "line 10: ROWS has no row 'rihgt'"),
    (MPS, "pairs right", "pairs left", "in the row 'left' twice"),
    (MPS, "join_C right", "join_B right", "two columns are called 'join_B'"),
    (MPS, "BND join_C", "BND join_D", "no column 'join_D'"),
    (MPS, "profit 6", "profit 6,5", "'6,5' is not a number"),
    (MPS, "profit 6", "profit NaN", "'NaN' is not a number"),
    (MPS, "BOUNDS", " OTHER left 1\nBOUNDS", "two sets"),
    (MPS, "N profit", "L profit", "no objective"),
    (MPS, "NAME", "*SENSE:Minimize\nNAME", "both to minimise and to maximise"),
    (MPS, "OBJSENSE\n MAX", "*SENSE:Maximize", "whether the objective is negated"),
]


@pytest.mark.parametrize(("text", "old", "new", "cause"), WRONG, ids=[case[3] for case in WRONG])
def test_a_wrong_model(text, old, new, cause):
    with pytest.raises(lpg.InvalidGame, match=f"^model: .*{cause}"):
        read(edited(text, old, new))


UNSUPPORTED = [case for case in WRONG[:9] if "*" not in case[3]]


@pytest.mark.parametrize(("text", "old", "new", "cause"), UNSUPPORTED)
def test_what_is_unsupported_is_refused_in_a_tools_file_too(text, old, new, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        read(edited(text, old, new).replace("\\ gloves", "\\ File written by HiGHS"))


@BOTH
@pytest.mark.parametrize("packed", [bytes, gzip.compress], ids=["plain", "gzipped"])
def test_a_file_that_is_cut_anywhere_is_refused(text, packed):
    data = packed(text.rstrip().encode())
    for size in range(len(data)):
        with pytest.raises(lpg.InvalidGame, match="cut short" if size > 20 else None):
            read(data[:size])


def test_damaged_gzip():
    data = bytearray(gzip.compress(LP.encode()))
    data[-6] ^= 1
    with pytest.raises(lpg.InvalidGame, match="damaged"):
        read(data)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"\n", "empty"),
        (b"Dear Ann,\n", "not a model"),
        (b"max: 3x + 2y;\nc1: x + y <= 4;\n", "not a model"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not an MPS or LP file"),
        ((FIXTURES / "game-v1.csv").read_bytes(), "takes no members"),
        ((FIXTURES / "game-v1.json").read_bytes(), "takes no members"),
        ((FIXTURES / "game-v1.xlsx").read_bytes(), "only MPS and LP files take members"),
    ],
    ids=["empty", "prose", "lp_solve", "png", "csv", "json", "xlsx"],
)
def test_a_file_that_is_no_model(contents, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        read(contents)


def test_a_table_is_still_read_whatever_its_name():
    Path("game.lp").write_bytes((FIXTURES / "game-v1.csv").read_bytes())
    assert lpg.read_game("game.lp").players == lpg.read_game(FIXTURES / "game-v1.csv").players


def test_a_model_is_not_written_as_a_table():
    with pytest.raises(lpg.InvalidGame, match="ModelGame cannot be written"):
        lpg.write_game(read(LP), "game.csv")


def crowd(form, members, n):
    """Each of n members brings one unit to sell."""
    names = [members.replace("*", f"p{i}") for i in range(n)]
    if form is lp:
        return f"max\n x\nst\n {members.replace('*', 'row')} : x - {' - '.join(names)} <= 0\nend\n"
    columns = "".join(f" {name} r -1\n" for name in names)
    return f"OBJSENSE MAX\nROWS\n N o\n L r\nCOLUMNS\n x o 1 r 1\n{columns}ENDATA\n"


@pytest.mark.parametrize("form", [lp, mps], ids=["lp", "mps"])
@pytest.mark.parametrize("members", ["join_*", "*_in"])
def test_the_limit_on_members(form, members):
    game = read(crowd(form, members, 2000), members)
    assert (game.n, game.total) == (2000, pytest.approx(2000))
    name = members.replace("*", "p2001")
    with pytest.raises(lpg.TooLarge, match="limit of 2,000 members"):
        read(crowd(form, members, 2001), members)
    text = crowd(form, members, 2002)
    assert name in text
    with pytest.raises(lpg.TooLarge, match="limit of 2,000 members"):  # the rest is never read
        read(text.replace(name, "<= no model"), members)


def test_only_columns_count_towards_the_limit_on_members():
    rules = "x >= -1 in_a: x >= -1 in_b : x >= - inf\n\\ - in_c <= 0\n-inp1-inp2 <= 0\n"
    assert read(crowd(lp, "in*", 2000).replace("\nst\n", f"\nst\n{rules}"), "in*").n == 2000
    assert read(crowd(mps, "r*", 2000).replace(" L r\n", " L r\n L rule\n"), "r*").n == 2000
    with pytest.raises(lpg.TooLarge, match="limit of 2,000 members"):
        read(crowd(lp, "in*", 2001).replace(" - in", "-in"), "in*")


@pytest.mark.parametrize("packed", [bytes, gzip.compress], ids=["plain", "gzipped"])
def test_the_limit_on_bytes(packed, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_BYTES", len(MPS))
    assert read(packed(MPS.encode())).n == 3
    with pytest.raises(lpg.TooLarge, match=f"limit of {len(MPS)} bytes"):
        read(packed(MPS.encode() + b"\n"))


def test_a_gzip_of_ten_gigabytes_is_refused_at_once():
    data, start = gzip.compress(b" " * 10_000_000) * 1000, time.process_time()
    with pytest.raises(lpg.TooLarge, match="50,000,000 bytes, unzipped"):
        read(data)
    assert time.process_time() - start < 2


def test_the_command_line(capsys):
    Path("gloves.lp.gz").write_bytes(gzip.compress(LP.encode()))
    assert main(["shapley", "gloves.lp.gz", "--members", "join_*", "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["players"], found["values"]) == (["B", "A", "C"], pytest.approx([4, 1, 1]))


@pytest.mark.parametrize("command", ["shapley", "report"])
@pytest.mark.parametrize(
    ("options", "cause"), [([], '--members "join_*"'), (["--members", "z*"], "matches no column")]
)
def test_each_command_reports_a_missing_or_wrong_pattern(command, options, cause, capsys):
    Path("gloves.mps").write_text(MPS)
    assert main([command, "gloves.mps", *options]) == 1
    assert cause in capsys.readouterr().err
