"""Real modelling tools write models that are given as plain data.

    python writers.py TOOL FOLDER

reads FOLDER/models.json, and writes 0.lp, 0.mps, 1.lp and so on beside it. Each tool has a process
of its own, since several bring a copy of HiGHS that clashes with highspy's.

A model has `columns` (name, lower, upper, integer, cost), `rows` (name, lower, upper, terms),
`maximize` and `constant`. A term is a column's number and its coefficient.
"""

import json
import sys
from math import inf
from pathlib import Path


def finite(bound):
    return bound if abs(bound) < inf else None


def objective(model, x):
    return sum(column["cost"] * v for column, v in zip(model["columns"], x, strict=True))


def constraints(model, x):
    """Each row as one or two named comparisons, for a tool that overloads the operators."""
    for row in model["rows"]:
        total = sum(value * x[j] for j, value in row["terms"])
        if row["lower"] == row["upper"]:
            yield row["name"], total == row["lower"]
            continue
        if row["lower"] > -inf:
            yield row["name"], total >= row["lower"]
        if row["upper"] < inf:
            yield row["name"] + "_top", total <= row["upper"]


def pulp(model, lp, mps):
    import pulp

    problem = pulp.LpProblem("model", pulp.LpMaximize if model["maximize"] else pulp.LpMinimize)
    x = []
    for c in model["columns"]:
        kind = "Integer" if c["integer"] else "Continuous"
        x.append(problem.add_variable(c["name"], finite(c["lower"]), finite(c["upper"]), kind))
    problem += objective(model, x) + model["constant"]
    for name, rule in constraints(model, x):
        problem += rule, name
    problem.writeLP(lp)
    problem.writeMPS(mps)


def pyomo(model, lp, mps):
    import pyomo.environ as pyo

    problem, x = pyo.ConcreteModel(), []
    for c in model["columns"]:
        domain = pyo.Integers if c["integer"] else pyo.Reals
        x.append(pyo.Var(within=domain, bounds=(finite(c["lower"]), finite(c["upper"]))))
        problem.add_component(c["name"], x[-1])
    sense = pyo.maximize if model["maximize"] else pyo.minimize
    problem.goal = pyo.Objective(expr=objective(model, x) + model["constant"], sense=sense)
    for name, rule in constraints(model, x):
        problem.add_component(name, pyo.Constraint(expr=rule))
    for path in (lp, mps):
        problem.write(path, io_options={"symbolic_solver_labels": True})


def linopy(model, lp, mps):
    import linopy

    problem, x = linopy.Model(), []
    for c in model["columns"]:
        x.append(
            problem.add_variables(c["lower"], c["upper"], name=c["name"], integer=c["integer"])
        )
    for name, rule in constraints(model, x):
        problem.add_constraints(rule, name=name)
    problem.add_objective(objective(model, x), sense="max" if model["maximize"] else "min")
    for path in (lp, mps):
        problem.to_file(Path(path), explicit_coordinate_names=True, progress=False)


def highspy(model, lp, mps):
    import highspy

    problem = highspy.Highs()
    problem.silent()
    for c in model["columns"]:
        kind = highspy.HighsVarType(int(c["integer"]))
        problem.addVariable(c["lower"], c["upper"], c["cost"], kind, c["name"])
    for i, row in enumerate(model["rows"]):
        columns, values = zip(*row["terms"], strict=True)
        problem.addRow(row["lower"], row["upper"], len(columns), columns, values)
        problem.passRowName(i, row["name"])
    problem.changeObjectiveOffset(model["constant"])
    problem.changeObjectiveSense(highspy.ObjSense(-1 if model["maximize"] else 1))
    problem.writeModel(lp)
    problem.writeModel(mps)


def gurobipy(model, lp, mps):
    import gurobipy

    problem, x = gurobipy.Model("model"), []
    for c in model["columns"]:
        kind = "I" if c["integer"] else "C"
        x.append(problem.addVar(c["lower"], c["upper"], vtype=kind, name=c["name"]))
    for name, rule in constraints(model, x):
        problem.addConstr(rule, name)
    problem.setObjective(objective(model, x) + model["constant"], -1 if model["maximize"] else 1)
    problem.write(lp)
    problem.write(mps)


def pyscipopt(model, lp, mps):
    import pyscipopt

    problem, x = pyscipopt.Model("model"), []
    for c in model["columns"]:
        kind = "I" if c["integer"] else "C"
        x.append(problem.addVar(c["name"], kind, finite(c["lower"]), finite(c["upper"])))
    for row in model["rows"]:
        total = sum(value * x[j] for j, value in row["terms"])
        rule = pyscipopt.ExprCons(total, finite(row["lower"]), finite(row["upper"]))
        problem.addCons(rule, row["name"])
    sense = "maximize" if model["maximize"] else "minimize"
    problem.setObjective(objective(model, x) + model["constant"], sense)
    problem.writeProblem(lp)
    problem.writeProblem(mps)


def mip(model, lp, mps):
    import mip

    problem, x = mip.Model("model", "MAX" if model["maximize"] else "MIN", "CBC"), []
    for c in model["columns"]:
        kind = "I" if c["integer"] else "C"
        x.append(problem.add_var(c["name"], c["lower"], c["upper"], var_type=kind))
    for name, rule in constraints(model, x):
        problem.add_constr(rule, name)
    problem.objective = objective(model, x) + model["constant"]
    problem.write(lp)
    problem.write(mps)
    for zipped in Path(mps).parent.glob(f"{Path(mps).name}.*"):  # CBC may add an ending
        zipped.rename(mps)


def ortools(model, lp, mps):
    from ortools.linear_solver import pywraplp

    problem, x = pywraplp.Solver.CreateSolver("SCIP"), []
    for c in model["columns"]:
        x.append(problem.Var(c["lower"], c["upper"], c["integer"], c["name"]))
    for row in model["rows"]:
        rule = problem.RowConstraint(row["lower"], row["upper"], row["name"])
        for j, value in row["terms"]:
            rule.SetCoefficient(x[j], value)
    seek = problem.Maximize if model["maximize"] else problem.Minimize
    seek(objective(model, x) + model["constant"])
    Path(lp).write_text(problem.ExportModelAsLpFormat(False), "utf-8")
    Path(mps).write_text(problem.ExportModelAsMpsFormat(False, False), "utf-8")


def swiglpk(model, lp, mps):
    import swiglpk as glpk

    def limits(item):
        lower, upper = item["lower"], item["upper"]
        kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
        return glpk.GLP_FX if lower == upper else kinds[lower > -inf][upper < inf], lower, upper

    problem = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(problem, glpk.GLP_MAX if model["maximize"] else glpk.GLP_MIN)
    glpk.glp_set_obj_coef(problem, 0, model["constant"])
    for c in model["columns"]:
        j = glpk.glp_add_cols(problem, 1)
        glpk.glp_set_col_name(problem, j, c["name"])
        glpk.glp_set_col_kind(problem, j, glpk.GLP_IV if c["integer"] else glpk.GLP_CV)
        glpk.glp_set_col_bnds(problem, j, *limits(c))
        glpk.glp_set_obj_coef(problem, j, c["cost"])
    for row in model["rows"]:
        i, count = glpk.glp_add_rows(problem, 1), len(row["terms"])
        glpk.glp_set_row_name(problem, i, row["name"])
        glpk.glp_set_row_bnds(problem, i, *limits(row))
        columns, values = glpk.intArray(count + 1), glpk.doubleArray(count + 1)
        for k, (j, value) in enumerate(row["terms"], 1):
            columns[k], values[k] = j + 1, value
        glpk.glp_set_mat_row(problem, i, count, columns, values)
    glpk.glp_write_lp(problem, None, lp)
    glpk.glp_write_mps(problem, glpk.GLP_MPS_FILE, None, mps)


def cplex(model, lp, mps):
    import cplex

    problem = cplex.Cplex()
    for c in model["columns"]:
        ends = [max(c["lower"], -cplex.infinity)], [min(c["upper"], cplex.infinity)]
        problem.variables.add([c["cost"]], *ends, "I" if c["integer"] else "C", [c["name"]])
    for row in model["rows"]:
        lower, upper = row["lower"], row["upper"]
        kind = "L" if lower == -inf else "G" if upper == inf else "E" if lower == upper else "R"
        side, width = upper if kind == "L" else lower, upper - lower if kind == "R" else 0
        terms = cplex.SparsePair(*zip(*row["terms"], strict=True))
        problem.linear_constraints.add([terms], kind, [side], [width], [row["name"]])
    problem.objective.set_offset(model["constant"])
    problem.objective.set_sense(-1 if model["maximize"] else 1)
    problem.write(lp)
    problem.write(mps)


def docplex(model, lp, mps):
    from docplex.mp.model import Model

    problem, x = Model("model"), []
    for c in model["columns"]:
        new = problem.integer_var if c["integer"] else problem.continuous_var
        x.append(new(max(c["lower"], -1e20), min(c["upper"], 1e20), c["name"]))
    for name, rule in constraints(model, x):
        problem.add_constraint(rule, name)
    sense = "max" if model["maximize"] else "min"
    problem.set_objective(sense, objective(model, x) + model["constant"])
    problem.export_as_lp(lp)
    problem.export_as_mps(mps)


def xpress(model, lp, mps):
    import xpress

    problem, x = xpress.problem("model"), []
    for c in model["columns"]:
        kind = xpress.integer if c["integer"] else xpress.continuous
        ends = max(c["lower"], -xpress.infinity), min(c["upper"], xpress.infinity)
        x.append(problem.addVariable(c["name"], *ends, vartype=kind))
    for row in model["rows"]:
        total = sum(value * x[j] for j, value in row["terms"])
        lower, upper = max(row["lower"], -xpress.infinity), min(row["upper"], xpress.infinity)
        problem.addConstraint(xpress.constraint(body=total, lb=lower, ub=upper, name=row["name"]))
    sense = xpress.maximize if model["maximize"] else xpress.minimize
    problem.setObjective(objective(model, x) + model["constant"], sense=sense)
    problem.writeProb(lp, "l")
    problem.writeProb(mps)


if __name__ == "__main__":
    write, folder = globals()[sys.argv[1]], Path(sys.argv[2])
    for k, model in enumerate(json.loads((folder / "models.json").read_text())):
        write(model, str(folder / f"{k}.lp"), str(folder / f"{k}.mps"))
