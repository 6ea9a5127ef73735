"""Course material: checking a student's answers, and copies of the workbook for a class."""

from lpg.course.checking import check

__all__ = ["check"]
