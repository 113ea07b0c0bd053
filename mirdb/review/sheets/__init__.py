"""Metadata from a spreadsheet: read it, plan what it changes, and apply that as one change."""

from mirdb.review.sheets.planning import Plan, apply_sheet, plan_sheet
from mirdb.review.sheets.reading import Sheet, is_sheet, read_sheet

__all__ = ["Plan", "Sheet", "apply_sheet", "is_sheet", "plan_sheet", "read_sheet"]
