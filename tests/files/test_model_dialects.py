"""What tools mean by their files: odd names, missing senses, and bounds in their own ways."""

import json
import pickle
import warnings
from pathlib import Path

import pytest

import lpg
from lpg.commands.cli import main

MODELS = Path(__file__).parents[1] / "fixtures" / "models"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
GUROBI = (MODELS / "gurobi-hyphen.lp").read_text()
GLOVES = (MODELS / "glpk-max.mps").read_text().partition("*\nNAME")[2].lstrip()  # from no tool


def written(name, **options):
    return lpg.read_game(MODELS / name, members="join_*", **options)


def shares(game):
    return dict(zip(game.players, lpg.shapley(game).values.round(9).tolist(), strict=True))


@pytest.fixture
def model(read):
    return lambda text, members="join_*", **options: read(text, "model", members=members, **options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pulp4-dates.lp", {"Hill": 95, "Brook": 20}),
        ("pulp4-dates.mps", {"Hill": 95, "Brook": 20}),
        ("mip-upper.lp", {"A": -3}),
        ("mip-max.lp", {"Bo": -4, "Ann": -1, "Cy": -1}),
    ],
)
def test_files_as_their_writers_leave_them(name, expected):
    assert shares(written(name)) == expected


def test_a_plan_has_the_names_that_look_like_arithmetic():
    assert written("gurobi-hyphen.lp").value(["B"]) == pytest.approx(20)
    assert written("gurobi-hyphen.lp").solve(["B"]).plan == pytest.approx({"pump-1": 10, "tank": 0})


def test_a_tool_is_known_after_its_file_was_pasted(model):
    pasted = "\n" + GUROBI.replace("format - for", "format\N{NO-BREAK SPACE}\N{EN DASH} for")
    assert model(pasted).value(["B"]) == pytest.approx(20)


def test_a_name_that_extends_another_is_a_name(model):
    text = GUROBI.replace("tank", "pump")
    with pytest.warns(UserWarning, match="read as names: 'pump-1'"):
        assert model(text).value(["B"]) == pytest.approx(20)
    declared = text.replace(" join_A <= 1", " pump-1 <= 99")
    assert model(declared).value(["B"]) == pytest.approx(20)


@pytest.mark.parametrize("rule", ["tank-join_B >= 0", "2tank-2join_B >=0", "-tank + join_B <= 0"])
def test_arithmetic_that_was_typed_into_a_tools_file(model, rule):
    text = GUROBI.replace("pump-1", "pump").replace("Bounds", f" {rule}\nBounds")
    with pytest.warns(UserWarning, match="read as arithmetic: '.*tank"):
        assert model(text).value(["B"]) == pytest.approx(5 + 19)


@pytest.mark.parametrize("rule", ["tank-1 >= 0", "low:tank-1 >= 0", "low:-tank <= -1"])
def test_a_constant_or_a_label_that_was_typed_into_a_tools_file(model, rule):
    with pytest.warns(UserWarning) as caught:
        game = model(GUROBI.replace("Bounds", f" {rule}\nBounds"))
    assert "read as arithmetic" in str(caught[-1].message)
    assert (game.baseline, game.value(["B"])) == pytest.approx((5, 19))


@pytest.mark.parametrize(
    "typed",
    ["Bounds\n tank>=1", "Bounds\n 1<=tank<=99", " tank >=1 cap: tank <= 99\nBounds"],
)
def test_a_comparison_without_spaces_is_no_name(model, typed):
    assert model(GUROBI.replace("Bounds", typed)).baseline == pytest.approx(5)


HEADER = GUROBI[: GUROBI.index("Minimize")]
SPACED = ["6 x + 2 y", "x + 2 y - 4 join_A <= 0", "3 x - y - 5 join_B <= 0"]
RETYPED = [
    ["6x+2y", "x+2y-4join_A<=0", "3x-y-5join_B<=0"],
    ["6x+2y", "x+2y-4join_A <= 0", "3x-y-5join_B <= 0"],
    ["6x + 2y", "x + 2y - 4join_A <= 0", "3x - y - 5join_B <= 0"],
    ["2y+6x", "-4join_A + x+2y <=0", "3x-y - 5 join_B <= 0"],
    ["6 x+2 y", "x+2 y-4 join_A <= 0", "3 x-y-5 join_B <= 0"],
]


@pytest.mark.parametrize("typed", RETYPED)
@pytest.mark.parametrize("edited", [{0}, {1}, {2}, {0, 1}, {1, 2}, {0, 1, 2}], ids=str)
def test_lines_that_were_retyped_under_a_tools_header(model, typed, edited):
    lines = [typed[i] if i in edited else SPACED[i] for i in range(3)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*read as arithmetic")
        game = model(HEADER + "Maximize\n {}\nSubject To\n R0: {}\n R1: {}\nEnd".format(*lines))
    assert game.solve().plan == pytest.approx({"x": 2, "y": 1})
    assert (game.total, game.value(["A"])) == pytest.approx((14, 48 / 7))


@pytest.mark.parametrize("name", ["pump_2025-01-06", "a+b", "2nd", "1_pump", "north-to-south"])
def test_a_tools_names_stay_beside_a_retyped_line(model, name):
    text = GUROBI.replace("pump-1", name)
    assert model(text).solve(["B"]).plan == pytest.approx({name: 10, "tank": 0})
    with pytest.warns(UserWarning, match="read as arithmetic: '2tank-2join_B';"):
        game = model(text.replace("Bounds", " R2: 2tank-2join_B >= 0\nBounds"))
    assert game.solve(["B"]).plan == pytest.approx({name: 9.5, "tank": 1})


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("-y + 3 x\nst\n -y + x - 2 join_A <= 0\n x - 4 join_B <= 0", 10),
        ("-2buy + 3 x\nst\n -2buy + x - join_A <= 0\n x - 4 join_B <= 0", 9),
        ("x + y\nst\n x - 4join_A <= 0\n y - 4join_A - join_B <= 0\n x + y <= 50", 9),
        ("2 x + y\nst\n x + y - 4 join_A <= 0\nBounds\n x <= 9\nst\n R1: 3x-y <= 0", 5),
        ("2 x + y\nBounds\n x <= 9\nst\n x + y - 4 join_A <= 0\n R1: 3x - y <= 0", 5),
    ],
)
def test_typed_words_that_recur_or_follow_the_bounds_are_no_names(model, text, total):
    with pytest.warns(UserWarning, match="read as arithmetic"):
        assert model(f"{HEADER}Maximize\n {text}\nEnd").total == pytest.approx(total)


def test_a_word_that_nothing_bears_out_gets_a_warning(model):
    with pytest.warns(UserWarning, match="read as names: 'over-flow'"):
        model(GUROBI.replace("+ tank", "+ tank - over-flow"))
    game = model(GUROBI.replace("+ tank", "+ tank - spill_2025-01-06"))
    assert "spill_2025-01-06" in game.solve().plan


WHOLE = "Maximize\n {0}\n + y\nst\n 2 y + 2 {0} - 3 join_A <= 0\nGeneral\n{1}{0}\n{1}y\nEnd"


@pytest.mark.parametrize("name", ["semicont", "semi_int", "s.c.", "p.i.", "sos", "semi", "pwl"])
def test_a_variable_with_the_name_of_a_section_that_is_refused(model, name):
    assert model(WHOLE.format(name, " ")).total == pytest.approx(1)
    with pytest.warns(UserWarning, match="both a variable and a keyword"):
        assert model(WHOLE.format(name, "")).total == pytest.approx(1)


@pytest.mark.parametrize("name", ["bin", "gen", "bounds", "st", "end"])
def test_a_variable_with_the_name_of_a_section_that_is_read(model, name):
    text = WHOLE.replace("\n + y\nst", " + y\nSubject To")
    assert model(text.format(name, " ")).total == pytest.approx(1)
    with pytest.raises(lpg.InvalidGame, match="both a variable and a keyword"):
        model(text.format(name, ""))


@pytest.mark.parametrize(
    "text",
    [
        "x + 2 y + bin\n st\n  x + y + bin - 2 join_A <= 0\n general\n  x\n bin\n  y",
        "x + 3\n gen\nst\n x + gen - 4 join_A <= 0",
        "semi + n\nst\n 2 semi + n - 5 join_A <= 0\nbin\ngen\n n\nsemi",
        "semi + n\nst\n 2 semi + n - 5 join_A <= 0\nbin\ngen\nsemi\n n",
    ],
    ids=["indented keywords", "wrapped objective", "empty section", "semi-continuous"],
)
@pytest.mark.parametrize("header", ["", "\\ File written by HiGHS\n"])
def test_a_keyword_that_the_layout_does_not_make_a_variable_is_refused(model, header, text):
    with pytest.raises(lpg.InvalidGame, match="both a variable and a keyword"):
        model(f"{header}max\n {text}\nend")


@pytest.mark.parametrize("comment", ["", "\\* my model *\\\n", "\\* gloves *\\\n"])
@pytest.mark.parametrize(
    "rules",
    [
        "x-join_A <= 0\n y-join_B <= 0",
        "x+y-join_A-join_B <= 0\n c:-y + x <= 0",
        "2x + 2y - 4join_A <= 0\n x-y = 0",
    ],
)
def test_a_typed_file_with_some_spaces_gets_no_warning(model, comment, rules):
    assert model(f"{comment}Maximize\n obj: 6x + 2y\nst\n {rules}\nEnd").total == pytest.approx(8)


def test_only_python_mip_frees_a_variable_and_keeps_its_upper_bound(model):
    typed = (MODELS / "mip-upper.lp").read_text().replace("OBJROW", "obj")
    with pytest.raises(lpg.InvalidGame, match="'net' already has another bound"):
        model(typed)
    assert model(
        typed.replace("net <= 4\n net Free", "net free\n net <= 4")
    ).total == pytest.approx(-3)


def test_a_typed_file_keeps_its_arithmetic(model):
    typed = "max\n 6x+y-1\nst\n x+y-join_A<=0\n x-y <= 0\nend"
    assert (model(typed).total, model(typed).baseline) == pytest.approx((3.5, -1))
    with pytest.warns(UserWarning, match="read as arithmetic: 'pump-1'"):
        model(GUROBI[GUROBI.index("Minimize") :].replace("3 pump-1", "pump-1"))


def test_a_name_that_is_a_number_gets_a_warning(model):
    with pytest.warns(UserWarning, match="numbers on the left of a constraint: '25'"):
        model(GUROBI.replace("+ tank", "+ tank + 25"))


def test_what_scip_merges_or_leaves_out(model):
    text = "\\ SCIP STATISTICS\n\\   Variables        : %d (0 binary)\n\\   Constraints  : %d\n"
    text += "Maximize\n Obj: +1 x +1 x\nSubject to\n the cap: +1 x -1 join_A <= +0\n%sEnd\n"
    assert model(text % (2, 1, "")).total == pytest.approx(2)
    with pytest.warns(UserWarning, match="SCIP counts 3 variables, but 2 were read"):
        model(text % (3, 1, ""))
    with pytest.warns(UserWarning, match="SCIP counts 2 constraints, but wrote 1"):
        model(text % (2, 2, ""))
    with pytest.raises(lpg.InvalidGame, match="xor constraints.* are not supported"):
        model(text % (2, 2, "\\   [xor] <c2>: xor(<x>[B],<w>[B]) = 1;\n"))


def test_gurobi_lets_two_variables_have_one_name(model):
    with pytest.warns(UserWarning, match="read as one variable: 'pump-1'"):
        model(GUROBI.replace("tank", "pump-1").replace("3 pump-1 <= 0", "3 pump-1 <= 900"))


def test_a_message_has_the_files_own_names(model):
    with pytest.raises(lpg.InvalidGame, match="found 'pump-1 <= 0'; does a name have a space"):
        model(GUROBI.replace("3 pump-1", "3 my pump-1"))


def test_a_column_that_could_be_a_comment_gets_a_warning():
    with pytest.warns(UserWarning, match="read as columns: '.cheap'"):
        assert shares(written("star.mps")) == {"A": 10}


@pytest.mark.parametrize(
    "comment",
    ["* dear obj 1", "** dear obj 1", "* the old obj 1", "*dear is obj", "* the row need"],
)
def test_an_indented_comment_is_no_column(model, comment):
    text = (MODELS / "star.mps").read_text().replace("ENDATA", f"  {comment}\n*x need 1\nENDATA")
    with pytest.warns(UserWarning, match="read as columns: '.cheap';"):
        assert model(text).solve().plan == pytest.approx({"*cheap": 10, "dear": 0})


@pytest.mark.parametrize(
    "heading",
    [
        "Semicontinuous",
        "Semi Continuous",
        "SEMI-INTEGERS",
        "Semi integer",
        "s.c.",
        "Partial Integers",
    ],
)
def test_a_section_after_the_integers_is_no_list_of_integers(model, heading):
    text = (MODELS / "semi-jump.lp").read_text().replace("Semicontinuous", heading)
    for header in ("", "\\ File written by HiGHS\n"):
        with pytest.raises(lpg.InvalidGame, match="(continuous variables|integers) are not supp"):
            model(header + text)


def test_or_tools_leaves_out_a_lower_bound_of_minus_infinity():
    with pytest.warns(UserWarning, match="no lower bound.*'net'.*write an MPS file"):
        assert written("ortools-upper.lp").total == pytest.approx(-3)


def test_the_constant_of_glpk_has_the_other_sign():
    assert written("glpk-constant.mps", maximize=False).baseline == pytest.approx(55.5)


def test_glpk_leaves_out_the_sense():
    with pytest.warns(UserWarning) as caught:
        written("glpk-max.mps")
    assert "--maximize" in str(caught[0].message)
    assert "every coalition has the value 0" in str(caught[1].message)
    assert shares(written("glpk-max.mps", maximize=True)) == {"Bo": 4, "Ann": 1, "Cy": 1}


def test_a_negated_maximum_is_turned_back_on_request():
    assert "if yours was a maximum, pass maximize=True" in repr(written("mip-max.lp").reading)
    assert shares(written("mip-max.lp", maximize=True)) == {"Bo": 4, "Ann": 1, "Cy": 1}
    assert written("mip-max.lp", maximize=False).total == pytest.approx(-6)


@pytest.mark.parametrize(
    ("name", "maximize", "said"),
    [
        ("glpk-constant.mps", False, "minimises, as you asked"),
        ("glpk-max.mps", True, "maximises, as you asked"),
        ("pulp4-dates.mps", None, "minimises, as the file says"),
        ("pulp4-dates.lp", False, "minimises, as the file says"),
        ("pulp-4.3.1.mps", True, "maximises, as the file says"),
    ],
)
def test_the_summary_gives_the_sense_and_its_grounds(name, maximize, said):
    assert f"\n  the model {said}" in repr(written(name, maximize=maximize).reading)


def test_the_summary_of_a_file_with_no_sense(model):
    game = model((MODELS / "star.mps").read_text().replace("*cheap", "cheap"))
    assert "the model minimises, since the file does not say" in repr(game.reading)


def test_a_wrong_sense():
    for name, maximize in [("pulp4-dates.lp", True), ("pulp-3.3.2.mps", False)]:
        with pytest.raises(lpg.InvalidGame, match="the file says .* you asked for the opposite"):
            written(name, maximize=maximize)
    with pytest.raises(ValueError, match="maximize must be True, False or None, not 'no'"):
        written("star.mps", maximize="no")
    with pytest.raises(lpg.InvalidGame, match="only for an MPS or LP file"):
        lpg.read_game(MODELS.parent / "game-v1.csv", maximize=True)


def test_an_unbounded_minimum_may_be_a_maximum(model):
    text = GLOVES.replace("ENDATA", "BOUNDS\n FR BND pairs\nENDATA")
    with pytest.raises(lpg.InvalidGame, match="unbounded.*the file does not say.*--maximize"):
        model(text)
    assert model(text, maximize=True).total == pytest.approx(6)


def test_the_flags_for_the_sense(capsys, monkeypatch):
    monkeypatch.delenv("LPG_QUIET")
    command = ["shapley", str(MODELS / "mip-max.lp"), "--members", "join_*", "--format", "json"]
    for flag, total in [("--maximize", 6), ("--maximise", 6), ("--minimize", -6)]:
        assert main([*command, flag]) == 0
        out, err = capsys.readouterr()
        assert json.loads(out)["total"] == pytest.approx(total)
        assert f"the model {flag[2:7]}ises, as you asked" in err
    with pytest.raises(SystemExit, match="2"):
        main([*command, "--maximize", "--minimise"])


def crowd(objective, n):
    """Each of n members brings one unit of x."""
    return f"{objective} + 1e9\nst\n x{''.join(f' - join_{i}' for i in range(n))} <= 0\nend"


@pytest.mark.parametrize(("n", "which"), [(3, "every coalition"), (40, "31 coalitions .* tried")])
def test_a_model_whose_values_are_all_zero(model, n, which):
    with pytest.warns(UserWarning, match=f"{which} has the value 0; check that .* minimise"):
        model(crowd("min\n x", n))
    assert model(crowd("min\n x + join_0 - join_1", n)).total == pytest.approx(0, abs=1e-6)
    assert model(crowd("max\n 0.001 x", n)).total == pytest.approx(0.001 * n)


def test_a_table_whose_values_are_all_zero(read):
    with pytest.warns(UserWarning, match="every coalition has the value 0"):
        read("coalition,value\nA,0\nB,0\nA+B,0\n")
    assert read("coalition,value\nA,1\nB,0\nA+B,0\n").total == 0


def test_a_production_game_whose_values_are_all_zero(tmp_path):
    def saved(hire):
        """Nobody owns any labour, but it can be hired."""
        lpg.write_game(lpg.Game([[1, 0], [1, -1]], [[1, 2], [0, 0]], [5, -hire]), path)
        return lpg.read_game(path)

    path = tmp_path / "game.json"
    assert saved(hire=4).total == pytest.approx(3)
    with pytest.warns(UserWarning, match="every coalition has the value 0"):
        saved(hire=6)


PLANT = """min
 5 x + z_on_3
st
 x - 2 z_Hill - z_Brook >= 0
 x - 9 z_on_3 <= 0
bin
 z_Hill z_Brook z_on_3
end"""


@pytest.mark.parametrize("stray", ["z_on_3", "z_on_Hill", "z_Hill_on", "z_on(3)"])
def test_a_pattern_that_catches_too_much_is_blamed_when_a_coalition_fails(model, stray):
    game = pickle.loads(pickle.dumps(model(PLANT.replace("z_on_3", stray), "z_*")))
    for call in (lpg.shapley, lpg.nucleolus, lambda game: game.solve(["Hill"])):
        with pytest.raises(lpg.InvalidGame, match="likely cause is that the pattern 'z_") as caught:
            call(game)
        assert f"makes members of '{stray}';" in str(caught.value)


def test_such_a_pattern_is_blamed_while_the_file_is_read(model):
    text = PLANT.replace(" z_on_3\nend", "\nend").replace("z_on_3", "z_size")
    with pytest.raises(lpg.InvalidGame, match="likely cause.*makes members of 'z_size';"):
        model(text.replace(">= 0", ">= 1"), "z_*")


def test_a_pattern_with_no_sign_of_that_is_only_mentioned(model):
    text = PLANT.replace("z_on_3", "z_North_farm").replace(">= 0", ">= 1")
    with pytest.raises(lpg.InvalidGame, match="member; every coalition needs a plan.*'z_\\*'"):
        model(text, "z_*")
