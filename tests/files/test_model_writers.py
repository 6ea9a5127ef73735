"""Files that PuLP, Pyomo and linopy write give the game of the model that was written."""

import gzip
from itertools import product

import highspy
import pytest

import lpg

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error:.*game\\.(lp|mps)")]
NAMES = ["Mill", "North farm", "Zoë-2"]
NEEDS, FEES = [5, -4, 3.5], [0.25, 0, 1]
COALITIONS = list(product([False, True], repeat=3))
FORMS = pytest.mark.parametrize("form", ["lp", "mps"])
SIGNS = pytest.mark.parametrize("sign", [1, -1], ids=["min", "max"])
LABELS = {"symbolic_solver_labels": True}


def terms(z, trucks, buy, net, debt):
    """The bill and three rules. Besides, -6 ≤ net ≤ 1, debt ≤ -1, and trucks are whole."""
    need = sum(amount * member for amount, member in zip(NEEDS, z, strict=True))
    fees = sum(fee * member for fee, member in zip(FEES, z, strict=True))
    bill = 9 * trucks + 2.5 * buy + 0.5 * net - debt + fees
    return bill, [net + buy - need == 0, buy - 2 * trucks <= 0, debt + 2 * z[0] + z[1] <= 0]


def check(path, members, optimum, constant=0):
    """`optimum` takes three booleans, in the order of NAMES, which is also alphabetical."""
    game = lpg.read_game(path, members=members)
    names, empty = sorted(game.players), optimum(COALITIONS[0])
    assert game.baseline + constant == pytest.approx(empty)
    for z in COALITIONS:
        coalition = [name for name, inside in zip(names, z, strict=True) if inside]
        assert game.value(coalition) == pytest.approx(optimum(z) - empty, abs=1e-7)
    plan = {"trucks": 2, "buy": 3.5, "net": 1, "debt": -3}
    assert game.solve().plan == pytest.approx(plan)
    return game


def in_pulp(sign, inside=None):
    import pulp

    model = pulp.LpProblem("haulage", sign)
    new = model.add_variable
    z = inside or [new(f"join_{name}", 1, 1) for name in NAMES]  # bounds that must be overridden
    net = new("net")
    bill, rules = terms(
        z, new("trucks", 0, cat="Integer"), new("buy", 0), net, new("debt", None, -1)
    )
    model += sign * (bill + 7)
    for rule in [*rules, net >= -6, net <= 1]:
        model += rule
    return model


@SIGNS
@pytest.mark.parametrize("way", ["lp", "mps", "objsense"])
def test_pulp(sign, way, tmp_path):
    import pulp

    def optimum(z):
        model = in_pulp(sign, [int(inside) for inside in z])
        assert model.solve(pulp.HiGHS(msg=False))
        return pulp.value(model.objective)

    path, model = str(tmp_path / ("game.lp" if way == "lp" else "game.mps")), in_pulp(sign)
    if way == "lp":
        model.writeLP(path)
    else:
        model.writeMPS(path, with_objsense=way == "objsense")
    game = check(path, "join_*", optimum, constant=7 * sign)  # PuLP leaves the constant out
    zoe = "Zoë_2" if pulp.__version__ < "4" else "Zoë-2"
    assert (set(game.players), game.cost) == ({"Mill", "North_farm", zoe}, sign == 1)


def in_pyomo(sign, constant=7):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.join = pyo.Var(NAMES, within=pyo.Binary)
    model.trucks = pyo.Var(within=pyo.NonNegativeIntegers)
    model.buy, model.debt = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(None, -1))
    model.net = pyo.Var()
    bill, rules = terms(list(model.join.values()), model.trucks, model.buy, model.net, model.debt)
    model.bill = pyo.Objective(expr=sign * (bill + constant), sense=sign)
    model.rules = pyo.ConstraintList()
    for rule in [*rules, (-6, model.net, 1)]:
        model.rules.add(rule)
    return model


@SIGNS
@FORMS
def test_pyomo(sign, form, tmp_path):
    import pyomo.environ as pyo

    def optimum(z):
        for name, inside in zip(NAMES, z, strict=True):
            model.join[name].fix(int(inside))
        pyo.assert_optimal_termination(solver.solve(model))
        return pyo.value(model.bill)

    model, path, solver = in_pyomo(sign), tmp_path / f"game.{form}", pyo.SolverFactory("highs")
    model.write(str(path), io_options=LABELS)
    game = check(path, "join(*)", optimum)
    assert (set(game.players), game.cost) == ({"Mill", "North_farm", "Zo__2"}, sign == 1)


@FORMS
def test_a_large_constant_of_pyomo_costs_no_digits(form, tmp_path):
    games = []
    for constant in (0, 1e17):
        in_pyomo(1, constant).write(str(path := tmp_path / f"game.{form}"), io_options=LABELS)
        games.append(lpg.read_game(path, members="join(*)"))
    assert games[1].baseline == pytest.approx(1e17)
    assert games[1].total == pytest.approx(games[0].total)


def in_linopy(sign):
    import linopy
    import pandas as pd

    model = linopy.Model()
    new = model.add_variables
    join = new(coords=[pd.Index(NAMES, name="firm")], name="join", binary=True)
    z, net = [join.sel(firm=name, drop=True) for name in NAMES], new(name="net")
    trucks, buy = new(0, name="trucks", integer=True), new(0, name="buy")
    bill, rules = terms(z, trucks, buy, net, new(upper=-1, name="debt"))
    for rule in [*rules, net >= -6, net <= 1]:
        model.add_constraints(rule)
    model.add_objective(sign * bill, sense="min" if sign == 1 else "max")
    return model


@SIGNS
@FORMS
def test_linopy(sign, form, tmp_path):
    def optimum(z):
        highs = model.to_highspy()
        highs.silent()
        for j, inside in enumerate(z):
            highs.changeColBounds(j, inside, inside)
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()

    model, path = in_linopy(sign), tmp_path / f"game.{form}"
    model.to_file(path, explicit_coordinate_names=True)
    path.write_bytes(gzip.compress(path.read_bytes()))
    game = check(path, "join(*)", optimum)
    assert (set(game.players), game.cost) == ({"Mill", "Northfarm", "Zoë-2"}, sign == 1)


@FORMS
def test_a_file_without_the_users_names_says_how_to_keep_them(form, tmp_path):
    path = tmp_path / f"game.{form}"
    in_pyomo(1).write(str(path))
    with pytest.raises(lpg.InvalidGame, match="matches no column.*symbolic_solver_labels"):
        lpg.read_game(path, members="join(*)")
    in_linopy(1).to_file(path)
    with pytest.raises(lpg.InvalidGame, match="matches no column.*explicit_coordinate_names"):
        lpg.read_game(path, members="join(*)")


@FORMS
@pytest.mark.parametrize("part", ["objective", "constraint", "SOS"])
def test_what_is_not_linear_in_pyomo_is_refused(form, part, tmp_path):
    import pyomo.environ as pyo

    model, path = in_pyomo(1), tmp_path / f"game.{form}"
    if part == "objective":
        model.bill.expr += model.buy**2
    elif part == "constraint":
        model.rules.add(model.buy * model.net <= 9)
    else:
        model.pick = pyo.Var([1, 2], bounds=(0, 1))
        model.rules.add(model.pick[1] + model.pick[2] <= model.buy)
        model.one = pyo.SOSConstraint(var=model.pick, sos=1)
    model.write(str(path), io_options=LABELS)
    with pytest.raises(lpg.InvalidGame, match="SOS" if part == "SOS" else "quadratic"):
        lpg.read_game(path, members="join(*)")


@FORMS
def test_a_quadratic_objective_of_linopy_is_refused(form, tmp_path):
    model, path = in_linopy(1), tmp_path / f"game.{form}"
    model.add_objective(model["buy"] * model["buy"] + model["net"], overwrite=True)
    model.to_file(path, explicit_coordinate_names=True)
    with pytest.raises(lpg.InvalidGame, match="quadratic"):
        lpg.read_game(path, members="join(*)")


def test_names_of_pulp_that_the_lp_format_forbids(tmp_path):
    model, path = in_pulp(1), str(tmp_path / "game.lp")
    model += model.add_variable("2nd", 0) + model.add_variable("nd", 0) >= 1
    model.writeLP(path)
    with pytest.warns(UserWarning, match="read as arithmetic: '2nd'"):
        lpg.read_game(path, members="join_*")
    model.writeMPS(path)
    assert {"2nd", "nd"} < set(lpg.read_game(path, members="join_*").solve().plan)
