"""Figures, tables, the HTML page, the workbook and the terminal summary."""
