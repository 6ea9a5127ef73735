"""Exact Shapley and Banzhaf values, one algorithm a module. `algorithms` picks among them."""
