"""The numerical answers to the exercises, one module a notebook."""
