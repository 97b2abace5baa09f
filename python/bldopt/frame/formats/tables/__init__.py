"""A frame model as tables: the sheets of a workbook, or the CSV files of a folder."""
