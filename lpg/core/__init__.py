"""Stable splits: the core, the Owen set, the least core and the nucleolus."""
