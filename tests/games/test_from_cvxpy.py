"""cvxpy problems, against rebuilding and solving each coalition's problem as its author would."""

import pickle
from contextlib import suppress

import cvxpy as cp
import numpy as np
import oracles
import pytest
from cvxpy.transforms.partial_optimize import partial_optimize

import lpg

LOADS = np.array([[3.0, -2, 1], [1, 2, -4]])


def community(z):
    buy, sell = cp.Variable(2, nonneg=True, name="buy"), cp.Variable(2, nonneg=True, name="sell")
    bill = 0.3 * cp.sum(buy) - 0.1 * cp.sum(sell) + cp.max(buy) + 7
    return cp.Problem(cp.Minimize(bill), [buy - sell == LOADS @ z])


def haulage(z):
    trucks = cp.Variable(2, integer=True, bounds=[0, 9], name="trucks")
    hired, price = cp.Variable(boolean=True), cp.Parameter(value=4.0)
    rules = [2.5 * trucks >= abs(LOADS) @ z, cp.sum(trucks) <= 20 * hired]
    return cp.Problem(cp.Minimize(price * cp.sum(trucks) + 3 * hired), rules)


def blending(z):
    x = cp.Variable((2, 3), name="x")
    gain = cp.sum(cp.minimum(x[0], 2 * x[1, ::-1])) - cp.norm1(x[:, 0] - 1) + 2 * z[1]
    return cp.Problem(cp.Maximize(gain), [x >= 0, cp.sum(x, axis=1) <= abs(LOADS) @ z])


def structured(z):
    x, d = cp.Variable((3, 3), symmetric=True, name="x"), cp.Variable((3, 3), diag=True)
    gain = cp.sum(cp.multiply(np.arange(9.0).reshape(3, 3), x + d))
    return cp.Problem(cp.Maximize(gain), [x >= 0, d >= 0, cp.sum(x + 2 * d, axis=1) <= z])


def only_members(z):
    return cp.Problem(cp.Maximize(np.arange(3) @ z + 1))


def rebuilt(build):
    optima = [build(cp.Constant(1.0 * z)).solve(cp.HIGHS) for z in oracles.coalitions(3)]
    return np.array(optima) - optima[0], optima[0]


MEMBERS = {
    "variable": lambda: cp.Variable(3),
    "boolean": lambda: cp.Variable(3, boolean=True),
    "bounded": lambda: cp.Variable(3, bounds=[1, 1]),
    "parameter": lambda: cp.Parameter(3, nonneg=True),
}


@pytest.mark.parametrize("kind", MEMBERS)
@pytest.mark.parametrize("build", [community, haulage, blending, structured, only_members])
def test_values_are_those_of_the_rebuilt_problems(build, kind):
    z, (table, baseline) = MEMBERS[kind](), rebuilt(build)
    game = pickle.loads(pickle.dumps(lpg.ModelGame(build(z), z)))
    assert game.cost == (build in (community, haulage))
    assert game.baseline == pytest.approx(baseline)
    assert game.values(oracles.coalitions(3)) == pytest.approx(table, abs=1e-7)


TERMS = {
    "maximum": lambda net: cp.sum(cp.maximum(0.3 * net, 0.06 * net)),
    "minimum": lambda net: -cp.sum(cp.minimum(2 * net, 0.5 * net)),
    "max": lambda net: cp.max(2 * net),
    "min": lambda net: -cp.min(2 * net),
    "abs": lambda net: cp.sum(cp.abs(2 * net)),
    "pos": lambda net: cp.sum(cp.pos(2 * net)),
    "neg": lambda net: cp.sum(cp.neg(net / 2)),
    "norm1": lambda net: cp.norm1(2 * net),
    "norm_inf": lambda net: cp.norm_inf(2 * net),
    "sum_largest": lambda net: cp.sum_largest(2 * net, 1),
    "dotsort": lambda net: cp.dotsort(2 * net, [1, 3]),
    "nested": lambda net: cp.max(cp.pos(2 * net) + 3 * cp.abs(0.5 * net)),
}


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize("members", ["variable", "parameter"])
def test_a_piecewise_linear_term_has_the_value_that_cvxpy_evaluates(term, members):
    """A product of unbounded members with a matrix misleads cvxpy's own inference of bounds."""
    z, Z = MEMBERS[members](), oracles.coalitions(3)
    game = lpg.ModelGame(cp.Problem(cp.Minimize(TERMS[term](LOADS @ z))), z)
    expected = [float(TERMS[term](LOADS @ one).value) for one in Z]
    assert game.values(Z) == pytest.approx(expected, abs=1e-7)


def test_fractional_limits_on_linked_integers():
    z, gap = cp.Variable(2), cp.Variable(nonneg=True)
    x, y = (cp.Variable(integer=True, nonneg=True) for _ in range(2))
    rules = [x + gap == 1 + z @ [1, 2], y == 2 * x, x <= 3, y <= 8, x >= 0.45, y >= 0.4]
    game = lpg.ModelGame(cp.Problem(cp.Minimize(100 * gap + 0.01 * x), rules), z)
    assert game.values([[1, 0], [0, 1], [1, 1]]) == pytest.approx([0.01, 0.02, 100.02])


def test_the_coalition_overrides_constraints_that_bound_one_member():
    z = cp.Variable(3)
    problem = community(z)
    pinned = cp.Problem(problem.objective, [*problem.constraints, z == 1, 2 * z[0] <= 1])
    assert lpg.ModelGame(pinned, z).every_value() == pytest.approx(rebuilt(community)[0])


def test_the_users_objects_are_left_as_they_were():
    z = cp.Parameter(3, value=np.ones(3))
    problem = community(z)
    before = problem.solve(cp.HIGHS), str(problem), [v.value.tolist() for v in problem.variables()]
    game = lpg.ModelGame(problem, z, ["A", "B", "C"])
    lpg.compare(game), game.solve(["B"])
    assert before == (problem.value, str(problem), [v.value.tolist() for v in problem.variables()])
    assert z.value.tolist() == [1, 1, 1] and problem.solve(cp.HIGHS) == pytest.approx(before[0])


def test_a_plan_has_the_users_names_and_shapes():
    z = cp.Variable(3, name="z")
    plan = lpg.ModelGame(community(z), z).solve([0, 2]).plan
    assert set(plan) == {"buy", "sell"}
    assert plan["buy"] == pytest.approx([4, 0]) and plan["sell"] == pytest.approx([0, 3])
    x, wanted = cp.Variable((2, 3), name="x"), np.arange(6.0).reshape(2, 3)
    twin = cp.Variable(name="x")
    problem = cp.Problem(cp.Maximize(cp.sum(x) + twin), [x <= wanted * z[0], twin <= 2])
    plan = lpg.ModelGame(problem, z).solve().plan
    assert plan["x"] == pytest.approx(wanted) and plan["x (2)"] == pytest.approx(2)


def test_members_in_the_bounds_of_a_variable():
    z = cp.Parameter(3)
    try:
        x = cp.Variable(3, bounds=[0, cp.multiply([1, 2, 3], z)])
    except (ValueError, TypeError):
        pytest.skip("this cvxpy takes only numbers for bounds")
    game = lpg.ModelGame(cp.Problem(cp.Maximize(cp.minimum(cp.sum(x), 4))), z)
    assert game.every_value() == pytest.approx([0, 1, 2, 3, 3, 4, 4, 4])


def test_a_fixed_charge_is_not_lost_in_a_large_objective():
    """HiGHS's default gap of 0.01% would accept a worse packing here."""
    rng, z, take = np.random.default_rng(0), cp.Variable(2), cp.Variable(14, boolean=True)
    sizes = rng.integers(10**4, 10**5, 14)
    problem = cp.Problem(cp.Maximize(sizes @ take), [sizes @ take <= [200_001, 150_003] @ z])
    totals = oracles.coalitions(14) @ sizes
    best = [totals[totals <= most].max() for most in (0, 200_001, 150_003, 350_004)]
    assert lpg.ModelGame(problem, z).every_value() == pytest.approx(best, abs=1e-4)


z, x = cp.Variable(3, name="z"), cp.Variable(name="x")


@pytest.mark.parametrize(
    ("goal", "rules", "cause"),
    [
        (x, [x <= 1], "'z', are not in the problem"),
        (x, [x <= 1, z <= 1], "members are in no constraint"),
        (x, [x <= 1, x * z[0] <= 1], r"constraint 2 is not convex.*: x . z\[0\]; to switch"),
        (x, [cp.abs(x) >= z[0], x <= 3], "constraint 1 is not convex"),
        (cp.square(x - z[0]), [], "the objective is not convex.*x"),
        (x, [x <= cp.abs(1j * x) + z[0]], "constraint 1 is not convex"),
        (x, [x <= z[0] + cp.Parameter(name="tariff")], "'tariff' has no value"),
        (x + cp.transforms.indicator([x <= z[0]]), [], "the objective is not convex"),
        (x, [x <= cp.sqrt(cp.Parameter(value=-1.0)) * z[0]], "NaN|nan"),
        (partial_optimize(cp.Problem(cp.Maximize(x), [x <= z[0]]), [x]), [], "partial_optimize"),
        (x, [x <= np.nan * z[0]], "NaN|nan"),
        (x, [x >= z[0]], "unbounded for the coalition with no member"),
        (x, [x <= cp.sum(z), x >= 1], "infeasible for the coalition with no member"),
        (x, [x <= 2.5, x >= cp.sum(z)], "infeasible for the coalition of 'A', 'B', 'C'"),
        (x, [x <= 1, z[1] + z[2] <= 1], "infeasible for the coalition of 'B', 'C'"),
        (cp.Variable(integer=True) + z[0], [], "unbounded for the coalition"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(goal, rules, cause):
    with pytest.raises(lpg.InvalidGame, match=cause):
        lpg.ModelGame(cp.Problem(cp.Maximize(goal), rules), z, ["A", "B", "C"])


def b_needs_another(integer):
    """A coalition pays 1 if it holds B, who has no plan alone."""
    x = cp.Variable(integer=integer)
    problem = cp.Problem(cp.Minimize(x), [x >= z[1], x <= z[0] + 2 * z[2]])
    return lpg.ModelGame(problem, z, ["A", "B", "C"])


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("call", [lpg.shapley, lpg.owen, lambda g: g.solve([1])])
def test_an_infeasible_coalition_is_named_when_it_is_met(call, integer):
    with pytest.raises(lpg.InvalidGame, match="infeasible for the coalition of 'B';"):
        call(b_needs_another(integer))


@pytest.mark.parametrize("integer", [False, True])
def test_the_core_leaves_an_infeasible_coalition_out(integer):
    game = b_needs_another(integer)
    for concept in (lpg.least_core, lpg.nucleolus):
        split = concept(game)
        assert split.values == pytest.approx([0, 1, 0], abs=1e-9)
        assert split.epsilon == 0 and "no feasible plan cannot block" in split.note
    table = lpg.compare(game)
    assert list(table["in core"]) == ["", "", "", "yes", "yes"]
    assert "infeasible for the coalition of 'B';" in table.loc["Shapley value", "note"]


def test_bad_arguments():
    with pytest.raises(lpg.InvalidGame, match="cvxpy Problem, not str.*read_game"):
        lpg.ModelGame("model.mps", z)
    with pytest.raises(lpg.InvalidGame, match="Variable or Parameter.*not index"):
        lpg.ModelGame(community(z), z[:2])
    with pytest.raises(lpg.InvalidGame, match="3 players but 2"):
        lpg.ModelGame(community(z), z, ["A", "B"])
    with pytest.raises(lpg.InvalidGame, match=r"its shape is \(2, 2\)"):
        lpg.ModelGame(community(z), cp.Variable((2, 2)))
    many = cp.Variable(2001)
    with pytest.raises(lpg.TooLarge, match="2,000 members at most"):
        lpg.ModelGame(cp.Problem(cp.Maximize(cp.sum(many))), many)


def own_optima(build):
    """cvxpy's optimum of each coalition's problem, by a solver that takes cones."""
    optima = []
    for inside in oracles.coalitions(3):
        problem = build(cp.Constant(1.0 * inside))
        optima.append(problem.solve(cp.CLARABEL, ignore_dpp=True))
    return np.array(optima)


def rate():
    return cp.Parameter(value=0.25)


PHRASES = {
    "discount": lambda y, z: y / (1 + rate()) ** 2,
    "root": lambda y, z: y + cp.sqrt(rate()) * z[0],
    "decay": lambda y, z: cp.exp(-rate()) * y + cp.log(cp.Constant(3)) * z[1],
    "length": lambda y, z: cp.norm(cp.hstack([rate(), 2])) * cp.pos(y),
    "indicator": lambda y, z: y + cp.transforms.indicator([y >= 2 * z[0], cp.abs(y) <= 9]),
    "cummax": lambda y, z: cp.sum(cp.cummax(cp.hstack([z[0], y, 3 * z[2]]))),
    "sign of the members": lambda y, z: cp.abs(cp.pos(y - 1) + z[0]),
}


@pytest.mark.parametrize("phrase", PHRASES)
@pytest.mark.parametrize("kind", MEMBERS)
def test_what_is_linear_once_the_parameters_have_values(phrase, kind):
    def build(z):
        y = cp.Variable()
        return cp.Problem(cp.Minimize(PHRASES[phrase](y, z)), [y >= LOADS[0] @ z])

    z = MEMBERS[kind]()
    game = lpg.ModelGame(build(z), z)
    assert game.every_value() + game.baseline == pytest.approx(own_optima(build), abs=1e-6)


SHAPES = [(3,), (2, 2), (2, 2, 2)]
SIGNS = [{}, {"pos": True}, {"neg": True}, {"nonneg": True}, {"nonpos": True}]
WHOLE = [{}, {"integer": True}, {"boolean": True}, {"integer": "first"}, {"boolean": "first"}]


def attributes(rng):
    """A shape, and attributes for it. "first" stands for the first entry alone."""
    shape = SHAPES[rng.integers(3)]
    kinds = SIGNS[rng.integers(5)] | WHOLE[rng.integers(5)]
    if len(shape) > 1:
        pattern = tuple(np.array([0, 1]) for _ in shape)
        kinds |= [{}, {"symmetric": True}, {"diag": True}, {"sparsity": pattern}][rng.integers(4)]
    if rng.random() < 0.6:
        kinds["bounds"] = [[-1.5, cp.Parameter(value=-1.5), None][rng.integers(3)], 2.5]
    return shape, kinds


def some_variable(rng):
    """A variable whose attributes this version of cvxpy allows together, and those attributes."""
    while True:
        shape, kinds = attributes(rng)
        first = [(0,)] * len(shape)
        with suppress(ValueError, TypeError):
            given = {kind: first if value == "first" else value for kind, value in kinds.items()}
            return cp.Variable(shape, **given), kinds


def spelt_out(shape, kinds):
    """A variable's entries in C's order, one scalar each, with its attributes as constraints."""
    x, rules = {}, []
    for at in np.ndindex(shape):
        whole = [
            k for k in ("integer", "boolean") if kinds.get(k) in (True, not any(at) and "first")
        ]
        entry = x[at] = cp.Variable(**dict.fromkeys(whole, True))
        lower, upper = kinds.get("bounds", (None, None))
        if "pos" in kinds or "nonneg" in kinds:
            rules.append(entry >= 0)
        if "neg" in kinds or "nonpos" in kinds:
            rules.append(entry <= 0)
        if lower is not None:
            rules.append(entry >= lower)
        if upper is not None:
            rules.append(entry <= upper)
        if ("diag" in kinds and at[-1] != at[-2]) or ("sparsity" in kinds and len(set(at)) > 1):
            rules.append(entry == 0)
    if "symmetric" in kinds:
        rules += [x[at] == x[(*at[:-2], at[-1], at[-2])] for at in x]
    return cp.hstack(list(x.values())), rules


@pytest.mark.parametrize("seed", range(20))
def test_a_variables_attributes_hold_together(seed):
    rng = np.random.default_rng(seed)
    x, kinds = some_variable(rng)
    wanted = rng.uniform(-3, 3, (x.size, 3))

    def build(entries, rules, z):
        return cp.Problem(cp.Minimize(cp.norm1(entries - wanted @ z)), rules)

    z, Z = cp.Variable(3), oracles.coalitions(3)
    game = lpg.ModelGame(build(x.flatten("C"), [], z), z)
    expected = [build(*spelt_out(x.shape, kinds), inside).solve(cp.HIGHS) for inside in Z]
    assert game.plain_values(Z) + game.baseline == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("shape", "kinds"),
    [
        ((2,), {"pos": True, "bounds": [cp.Parameter(value=-1.0), 2]}),
        ((2, 2), {"pos": True, "symmetric": True}),
        ((2, 2, 2), {"symmetric": True}),
        ((3,), {"boolean": [(0,)]}),
        ((3,), {"boolean": [np.array([True, False, True])]}),  # indices to cvxpy, not a mask
    ],
)
def test_attributes_mean_what_they_mean_to_cvxpy(shape, kinds):
    if "bounds" in kinds or len(shape) > 2:
        pytest.importorskip("cvxpy", "1.9")
    x, z, Z = cp.Variable(shape, **kinds), cp.Variable(3), oracles.coalitions(3)
    wanted = np.random.default_rng(1).uniform(-3, 2, (x.size, 3))

    def build(z):
        return cp.Problem(cp.Minimize(cp.norm1(x.flatten("C") - wanted @ z)))

    solver = cp.SCIPY if "boolean" in kinds else cp.CLARABEL
    game = lpg.ModelGame(build(z), z)
    expected = [build(inside).solve(solver) for inside in Z]
    assert game.plain_values(Z) + game.baseline == pytest.approx(expected, abs=1e-5)
