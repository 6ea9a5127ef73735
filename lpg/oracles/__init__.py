"""The values of a *slow* game, one coalition at a time, and the store that remembers them all.

A game is slow if its solves are the whole cost of an answer. No algorithm knows which oracle it
has: it asks the form's engine, which reads the store, which asks the oracle for what is missing.

base       what an oracle is. To add one, write a class with `solve`
function   a user's function
model      an LP, which starts from the best of the known cuts
integer    a MILP
convex     any other cvxpy problem, with its `solvers`
store      every answer so far, for all threads and workers
file       the same in SQLite, so that they outlive the process
witnesses  whether a file's values are those of a user's function
engine     the store, as the algorithms see any game
"""
