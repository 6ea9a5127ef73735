"""Our estimator, `method="estimate"`. docs/estimator.md derives it.

stages       divides a budget between the two samplers, and merges their estimates
few          the sampler for the first few thousand solves, which keeps every one
  design       which coalitions to solve
  sample       solving them, and what is then known
  surrogates   cheap games that are close to the true one: `envelope`; a relaxation, or `reuse`
  candidates   an estimate with the surrogate, one without, and their blend
  kriging      the regression that predicts the coalitions that were not solved
  intervals    how far an estimate may be off
cycles       the sampler for millions of solves, which keeps only sums: `extremes`, `windows`
members      for the two-level value, how a group's payoff is split: exactly, or by sampling
bounds       what is known of the true value
"""
