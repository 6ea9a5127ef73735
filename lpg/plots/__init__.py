"""The workbook's figures, one module a subject. Each function returns its figure."""

from lpg.plots.style import save

__all__ = ["save"]
