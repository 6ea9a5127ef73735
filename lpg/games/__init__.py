"""The other kinds of game, and the checks of what a game is made from.

A `ModelGame` has one of two `routes`. A problem that cvxpy must solve is a `Convex`. A linear one
takes these shapes on its way to a solver, each for one purpose:

Stated        the author's own matrices, names and sense, with the members among the columns
Model         the same as a profit, with the members apart. It is what HiGHS solves
ModelForm     a scaled Model with its baseline, which is what the algorithms see. `Scaling` only
              carries the units from `model_scaling` to it
Inequalities  the LP of a Model as a `Program`, max c·x with Ax ≤ b and x ≥ 0, which the engines
              share with production games; and the map from a coalition to its b
"""
