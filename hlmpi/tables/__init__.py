"""From cells to clean rows: CSV files, workbooks, numbers and dates. It knows no logistics."""
