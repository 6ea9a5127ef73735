"""`method="estimate"` when the solves are few, so that arithmetic on each is well spent.

docs/estimator.md states it in formulas.
"""
