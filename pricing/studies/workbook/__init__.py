"""A tree as an Excel workbook whose cells hold live formulas."""
