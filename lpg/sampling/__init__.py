"""Estimating the Shapley value: Algorithm 1, its four rivals, and our own estimator."""

from lpg.sampling.lpsa import allocate

__all__ = ["allocate"]
