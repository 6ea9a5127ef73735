"""Exact Shapley and Banzhaf values, one algorithm a module. `plans` picks among them."""
