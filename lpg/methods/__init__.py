"""`shapley` and `banzhaf`: check the request, choose an algorithm, and run it."""

from lpg.methods.request import METHODS
from lpg.methods.run import banzhaf, difference, shapley

__all__ = ["METHODS", "banzhaf", "difference", "shapley"]
