"""Reads and writes a frame model as tables: the sheets of a workbook, or a folder of CSV files.

The tables are translated to and from the document of a JSON file, which the core then checks.

- `layout` derives the sheets and their columns from the core's schema.
- `read` tells which sheet is which. `settings` and `records` read one sheet each, and `values`
  reads a cell. `blank_loads` then warns of suspect empty cells.
- `write` makes the tables of a document.
- `folder` reads and writes a folder of CSV files.
"""
