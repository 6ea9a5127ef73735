"""Models in MPS and LP files.

The readers are strict, since a term that is skipped changes everybody's share. HiGHS's own drop
coefficients below 1e-12, constants on the left of a constraint and entries for a misspelt row.
"""
