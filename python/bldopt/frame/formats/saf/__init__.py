"""The Structural Analysis Format: a workbook in which analysis programs exchange models.

`read` turns a workbook into a frame's document. `write_back` puts new sections into a copy of the
workbook that a model came from, and `export` writes a new one. `book` gives them all typed cells,
by the columns and units in `spec`. What bldopt cannot analyse is gathered in `unsupported`.
"""
