"""What a planner reads: the terminal, the workbook and the page."""
